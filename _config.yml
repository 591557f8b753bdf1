title: The Modified Maximum Contrast Method
author: the mmcm contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, assignment, class, node_modules, ".*", "**.ipynb_checkpoints"]

execute:
  # tools/building/book_extension.py fills this cache, and empties it when the library changes.
  execute_notebooks: cache
  timeout: 600

parse:
  myst_enable_extensions: [dollarmath]

bibtex_bibfiles: [book/references.bib]

html:
  # The address at which the site is published, if you know it. Every copy of a notebook then
  # installs the package from there, and the PDF links to the labs there.
  baseurl: ""

repository:
  # Give the repository's https address here, and the site links to it and to Binder.
  url: ""
  branch: main

sphinx:
  local_extensions:
    building.book_extension: tools
  config:
    # This list replaces Jupyter Book's, whose other extensions add scripts to every page.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx.ext.autodoc
      - sphinx.ext.mathjax
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_external_toc
      - sphinxcontrib.bibtex
      - building.book_extension
      - building.credits
      - building.downloads
      - building.explorer_links
      - building.labs
      - building.live_pages
      - building.paper_page
      - building.pictures
      - building.search
      - building.site_assets
    templates_path: [tools/building/templates]
    html_context: { default_mode: auto }
    mathjax_path: mathjax/startup.js
    mathjax3_config:
      loader: { load: [input/tex, output/chtml, a11y/assistive-mml] }
    language: en
    myst_heading_anchors: 3  # so that a link such as contributing.md#without-make resolves
    html_show_copyright: false
    bibtex_reference_style: author_year_round
    bibtex_default_style: plain
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_param: false
    napoleon_use_rtype: false
    napoleon_use_ivar: true
    nb_merge_streams: true
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    # The site has no kernel, so it loads no widget scripts and prefers an output's HTML.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides: [[html, text/html, 5]]
