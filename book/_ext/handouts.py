"""Write the book as notebooks: for a course, or with ``--own`` for one reader."""

import argparse
import shutil
from pathlib import Path

import wheel_file
from contents import PAGES
from notebooks import CONTENTS, save, save_contents

from annuli import datasets

SETUP = """import os

os.environ.setdefault("ANNULI_DATA", "../data");  # the downloads that came with these notebooks"""
README = """How Fish Grow

student/     a notebook for each chapter and case study, with the exercises left open
instructor/  the same, with solutions
data/        the case studies' data, which keep their own terms: see data/CREDITS.txt

Keep the folders side by side. Install JupyterLab in a virtual environment, and run "jupyter lab"
here. A notebook's first cell installs the package, if it is missing, from the .whl file here.
In each folder, 00-contents.ipynb lists the notebooks in the book's order.
The book's teaching guide says how to install with no network.
"""


def for_a_course(folder: Path) -> None:
    for page in PAGES:
        setup = SETUP if page.parent.name == "cases" else ""
        save(page, folder / "student", solutions=False, setup=setup)
        save(page, folder / "instructor", setup=setup)
    save_contents(folder / "student")
    save_contents(folder / "instructor")
    wheel_file.build(folder)
    (data := folder / "data").mkdir(exist_ok=True)
    credits, lacking = [], []
    for name, entry in datasets.catalog().query("download").iterrows():
        try:
            source = datasets.path(name)
        except ConnectionError:
            lacking.append(name)
            continue
        if source.resolve() != (data / source.name).resolve():
            shutil.copyfile(source, data / source.name)
        credits.append(f"{source.name}\nCredit: {entry['credit']}\nTerms: {entry['terms']}\n")
    (data / "CREDITS.txt").write_text("\n".join(credits), encoding="utf-8")
    (folder / "README.txt").write_text(README, encoding="utf-8")
    print(f"Wrote {len(PAGES)} notebooks twice, and {len(credits)} data sets, to {folder}")
    if lacking:
        print(f"Could not download {', '.join(lacking)}. Only case studies need them.")


def for_a_reader(folder: Path) -> None:
    for page in PAGES:
        if not (folder / f"{page.stem}.ipynb").exists():
            save(page, folder)
    save_contents(folder)
    print(f"Your notebooks are in {folder}, and {CONTENTS} lists them in order.")
    print("Each stays as you left it, chapter numbers too. Delete one to get a fresh copy.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python run.py handouts", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("handouts"))
    parser.add_argument("--own", action="store_true", help="write only the notebooks not yet there")
    parser.add_argument("--force", action="store_true", help="overwrite earlier handouts")
    given = parser.parse_args()
    if not (given.own or given.force) and any(given.folder.glob("*/*.ipynb")):
        parser.exit(
            1, f"{given.folder} holds notebooks, which may have been edited. Add --force.\n"
        )
    (for_a_reader if given.own else for_a_course)(given.folder)
