"""Sphinx settings for `simout book`."""

project = html_title = "simout"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.githubpages",  # writes .nojekyll, or GitHub Pages would drop the folder _static
    "sphinx.ext.napoleon",
    "simout.publishing.search",
]
templates_path = ["_templates"]
exclude_patterns = ["downloads"]
default_role = "code"

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 3

html_theme = "sphinx_book_theme"
html_static_path = ["_static"]
html_css_files = ["panel.css", "book.css"]
html_js_files = ["panel.js", "exercise.js", "zoom.js", "download.js", "search.js", "links.js"]
html_show_copyright = False
html_copy_source = False
html_use_index = False
html_additional_pages = {"search": "search.html"}
html_sidebars = {"search": ["navbar-logo.html", "sbt-sidebar-nav.html"]}  # it has its own box
html_theme_options = {"use_download_button": False, "footer_content_items": []}
html_context = {"default_mode": "light"}
mathjax_path = "mathjax.js"

add_module_names = False  # the reference says where each name is imported from
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"
