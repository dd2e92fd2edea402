import inspect
from pathlib import Path

import skbrainheart
from skbrainheart.cardiac import _cardiorespiratory, _hrv, _morphology, _quality

project = "skbrainheart"
release = skbrainheart.__version__
copyright = "2026, the skbrainheart developers"

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx_gallery.gen_gallery"]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
suppress_warnings = ["ref.ref", "ref.term"]  # inherited docstrings refer to scikit-learn's own manual
numpydoc_show_class_members = False

html_theme = "pydata_sphinx_theme"
html_title = project
html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 6}
html_sidebars = {"getting_started": [], "benchmarks": []}

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "download_all_examples": False,
    "write_computation_times": False,
    "abort_on_example_error": True,
}


def skip_hooks(app, what, name, member, skip, options):
    """What a subclass defines is shown on the base classes' pages, and not on each stage's."""
    page = app.env.docname.rpartition("/")[2]
    if page.endswith(".Contrast") and name not in vars(skbrainheart.stats.Contrast):
        return True  # pandas documents those
    return True if name in HOOKS and not page.startswith("skbrainheart.base.") else None


def setup(app):
    app.connect("autodoc-skip-member", skip_hooks)


BASES = [getattr(skbrainheart.base, name) for name in skbrainheart.base.__all__ if name.startswith("Base")]
HOOKS = {name for cls in BASES for name in vars(cls)} - {"fit", "transform", "fit_transform", "get_feature_names_out"}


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


def write_feature_table():
    """From the definitions that the code itself holds."""
    hrv = {
        name: (m.group, m.unit, m.definition, m.duration or f"{m.intervals + 1} beats", m.m3cia[0] if m.m3cia else "")
        for name, m in _hrv.MEASURES.items()
    }
    lines = ["| Feature | Group | Unit | Definition | Shortest row | With `m3cia` |", "|---|---|---|---|---|---|"]
    for owner, features in {
        "HRVFeatures": hrv,
        "ECGMorphology": _morphology.FEATURES,
        "CardiorespiratoryFeatures": _cardiorespiratory.FEATURES,
        "CardiacQuality": _quality.FEATURES,
    }.items():
        lines.append(f"| **{owner}** | | | | | |")
        lines += [f"| `{name}` | {' | '.join(cells)} |" for name, cells in features.items()]
    (GENERATED / "feature_table.txt").write_text("\n".join(lines) + "\n", "utf-8")


write_feature_table()
