import inspect
from pathlib import Path

import skbrainheart

project = "skbrainheart"
release = skbrainheart.__version__
copyright = "2026, the skbrainheart developers"

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx_gallery.gen_gallery"]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
myst_heading_anchors = 2
default_role = "literal"
autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "download_all_examples": False,
    "write_computation_times": False,
    "abort_on_example_error": True,
}


def write_api_page():
    """List every public name, so that the page cannot fall behind the package."""
    modules = [skbrainheart, *filter(inspect.ismodule, (getattr(skbrainheart, name) for name in skbrainheart.__all__))]
    lines, listed = ["API", "===", ""], set()
    for module in modules:
        names = [name for name in module.__all__ if callable(getattr(module, name)) and name not in listed]
        listed.update(names)
        title = module.__name__
        lines += [title, "-" * len(title), "", f".. currentmodule:: {title}", "", ".. autosummary::"]
        lines += ["   :toctree:", "   :nosignatures:", "", *(f"   {name}" for name in names), ""]
    (GENERATED / "api.rst").write_text("\n".join(lines), "utf-8")


GENERATED = Path(__file__).parent / "generated"
GENERATED.mkdir(exist_ok=True)
write_api_page()
