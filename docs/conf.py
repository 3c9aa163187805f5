"""Sphinx's settings. Build the site with ``sphinx-build -W docs build/site``."""

import nx_multilayer

project = "nx-multilayer"
release = nx_multilayer.__version__
extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary"]
default_role = "py:obj"
myst_heading_anchors = 4

autodoc_default_options = {"members": True}
autodoc_typehints = "none"  # the docstrings give the types in words
numpydoc_show_class_members = False
add_module_names = False
templates_path = ["templates"]
exclude_patterns = ["templates"]

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
