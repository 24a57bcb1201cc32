import hashlib
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import nbformat
import pytest
from nbclient import NotebookClient

import annuli as an
from annuli import datasets
from annuli._tables import downloads

REGISTRY = datasets._registry()
CONTENT = b"Age,TL\n1,200\n2,300\n"


@pytest.mark.parametrize("name", REGISTRY)
def test_every_set_loads_whole_with_its_credit(name, real):
    entry = REGISTRY[name]
    table = real(name) if "url" in entry else an.datasets.load(name)
    assert len(table) == entry["rows"]
    assert set(entry.get("columns", [])) <= set(table)
    assert all(table.attrs[key] for key in ("description", "credit", "terms"))
    for column, codes in entry.get("recode", {}).items():
        assert set(table[column].dropna()) == set(codes.values())


def test_unknown_name_lists_the_sets():
    with pytest.raises(an.DataError, match="hake, walleye_maturity"):
        an.datasets.load("cod")


@pytest.fixture
def register(tmp_path, monkeypatch):
    """Put a made-up set in the registry, at a port on this machine, with an empty cache."""
    monkeypatch.setenv("ANNULI_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def add(port):
        entry = REGISTRY["hake"] | {
            "file": "toy.csv",
            "url": f"http://127.0.0.1:{port}/toy.csv",
            "sha256": hashlib.sha256(CONTENT).hexdigest(),
            "columns": {"age": "Age", "length": "TL"},
        }
        monkeypatch.setitem(REGISTRY, "toy", entry)

    return add


@pytest.fixture
def served(tmp_path, register):
    (tmp_path / "toy.csv").write_bytes(CONTENT)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        register(server.server_port)
        yield tmp_path / "toy.csv"
        server.shutdown()


def test_download_is_cached_and_the_cache_is_then_only_read(served):
    assert an.datasets.load("toy")["length"].tolist() == [200, 300]
    served.unlink()
    cache = served.parent / "cache"
    assert (cache / "toy.csv").stat().st_mode & 0o044 == 0o044  # for the rest of a class
    cache.chmod(0o555)
    before = cache.stat().st_mtime_ns, (cache / "toy.csv").stat().st_mtime_ns
    assert an.datasets.load("toy")["age"].tolist() == [1, 2]
    assert (cache.stat().st_mtime_ns, (cache / "toy.csv").stat().st_mtime_ns) == before


def test_download_in_a_notebook_prints_nothing(served):
    source = [REGISTRY["toy"][key] for key in ("file", "url", "sha256")]
    cell = nbformat.v4.new_code_cell(
        f"from {downloads.__name__} import fetch\n_ = fetch(*{source})"
    )
    book = NotebookClient(nbformat.v4.new_notebook(cells=[cell])).execute()
    assert (served.parent / "cache" / "toy.csv").read_bytes() == CONTENT
    assert book.cells[0].outputs == []


def test_download_with_the_wrong_hash_is_not_kept(served):
    served.write_bytes(b"<html>Please sign in</html>")
    with pytest.raises(an.DataError, match="SHA-256"):
        an.datasets.load("toy")
    assert not list((served.parent / "cache").iterdir())


def test_an_edited_copy_is_refused_and_not_overwritten(served):
    an.datasets.load("toy")
    copy = served.parent / "cache" / "toy.csv"
    copy.write_bytes(b"mine")
    with pytest.raises(an.DataError, match="differs from the published file"):
        an.datasets.load("toy")
    assert copy.read_bytes() == b"mine"


def test_a_folder_that_cannot_be_made_is_named(served, monkeypatch):
    monkeypatch.setenv("ANNULI_DATA", str(served / "below a file"))
    with pytest.raises(OSError, match="cannot be written to"):
        an.datasets.load("toy")


@pytest.mark.parametrize("listening", [False, True], ids=["refused", "silent"])
def test_no_network_says_how_to_fill_the_folder(register, monkeypatch, listening):
    monkeypatch.setattr(downloads, "_TIMEOUT", 0.2)
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        if listening:
            mute.listen()
        register(mute.getsockname()[1])
        with pytest.raises(ConnectionError, match=r"no network.*by hand, save http.*toy\.csv"):
            an.datasets.load("toy")
