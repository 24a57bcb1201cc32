title: How Fish Grow
author: the How Fish Grow authors
copyright: "2026"
logo: drawings/logo.svg
html:
  favicon: drawings/logo.svg
only_build_toc_files: false
exclude_patterns: [_ext, "**/.ipynb_checkpoints"]
execute:
  execute_notebooks: inline  # the only mode in which prose can quote a cell's results
  timeout: 600
  raise_on_error: true
  show_tb: true
  stderr_output: warn
bibtex_bibfiles: [references.bib]
parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]
launch_buttons:
  binderhub_url: ""
sphinx:
  local_extensions:
    api_links: book/_ext
    booksite: book/_ext
    chapters: book/_ext
    freshness: book/_ext
    takeaway: book/_ext
    terms: book/_ext
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.autosummary
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
  recursive_update: true
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    copybutton_exclude: .linenos, .gp, .go  # prompts and output
    exercise_style: solution_follow_exercise
    html_context:
      default_mode: auto
    html_theme_options:
      logo: {text: How Fish Grow, alt_text: An otolith with its yearly rings}
      navbar_persistent: []  # otherwise the phone menu does not open
    napoleon_use_ivar: true
    napoleon_use_param: false  # which would repeat the description of "a, b" for each
    napoleon_use_rtype: false
    nb_eval_name_regex: "."
    suppress_warnings: [myst.domains, mystnb.unknown_mime_type]
