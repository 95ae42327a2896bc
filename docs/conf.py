"""Settings of the manual's site, which `make docs` builds with Sphinx. It needs no network."""

import importlib
import inspect
import re

from docutils import nodes

from reservesim import __version__

project = "reservesim"
release = __version__
copyright = "the reservesim developers, under the MIT licence"

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx_copybutton"]
html_theme = "furo"
html_title = f"reservesim {release}"
html_static_path = ["site"]
html_css_files = ["site.css"]
html_show_sourcelink = False
exclude_patterns = ["**/.ipynb_checkpoints"]
myst_heading_anchors = 3
default_role = "code"
autodoc_member_order = "bysource"
autodoc_default_options = {"exclude-members": "model_config, model_post_init"}
autodoc_typehints = "none"
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 600
nb_execution_raise_on_error = True
nb_merge_streams = True


def _for_the_site(app, name, source):
    """The Markdown stays plain for readers of the repository, and gets its extras here."""
    if app.env.doc2path(name).suffix != ".md":
        return
    text = re.sub(r'^```(\w+) title="([^"]+)"$', _captioned, source[0], flags=re.M)
    source[0] = re.sub(r"^```(console|csv)$", "```text", text, flags=re.M)
    if name == "index":
        source[0] += "".join(map(_menu, re.findall(r"^## (.+)\n((?:(?!## ).*\n)+)", text, re.M)))
    if name == "reference/api":
        source[0] = re.sub(r"^## `(reservesim[\w.]*)`\n\n(?:.+\n)+", _members, text, flags=re.M)


def _captioned(fence):
    return f"```{{code-block}} {fence[1].replace('csv', 'text')}\n:caption: {fence[2]}\n"


def _menu(section):
    """The side bar repeats the index's lists of pages."""
    title, body = section
    pages = re.findall(r"^- \[([^]]+)\]\(([\w/-]+)\.(?:md|ipynb)\)", body, re.M)
    entries = "".join(f"{label} <{page}>\n" for label, page in pages)
    return f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{entries}```\n" if pages else ""


def _members(section):
    """By `__all__`, since some packages load their names only when they are asked for."""
    package, entries = importlib.import_module(section[1]), [f".. currentmodule:: {section[1]}"]
    for name in sorted(package.__all__):
        if inspect.isclass(thing := getattr(package, name)):
            entries.append(f".. autoclass:: {name}\n   :members:")
        else:
            entries.append(f".. {'autofunction' if callable(thing) else 'py:data'}:: {name}")
    return f"{section[0]}\n```{{eval-rst}}\n" + "\n\n".join(entries) + "\n```\n"


def _plain_docstring(app, what, name, thing, options, lines):
    """Our docstrings are plain text, in which `name: meaning` lines define fields."""
    found = []
    if lines and lines[0].startswith("Alias for field number"):  # Python's own, for a NamedTuple
        lines.clear()
    for line in lines if what != "module" else []:
        if re.match(r"[a-z_]+(, [a-z_]+)*: ", line) and (
            not found or found[-1][:2] in ("", "- ", "  ")
        ):
            names, _, meaning = line.partition(": ")
            found.append(f"- **{names}**: {meaning}")
        elif line.startswith(" ") and found and found[-1][:2] in ("- ", "  "):
            found.append(f"  {line.strip()}")
        else:
            found += [""] * (bool(found) and found[-1][:2] in ("- ", "  ")) + [line]
    lines[:] = found


def _keep_percent_signs(app, tree, name):
    """A line never breaks between a number and its percent sign."""
    for text in list(tree.findall(nodes.Text)):
        if " %" in text and not isinstance(text.parent, nodes.literal | nodes.FixedTextElement):
            text.parent.replace(text, nodes.Text(re.sub(r"(\d) %", "\\1\u00a0%", text)))


def setup(app):
    app.connect("doctree-resolved", _keep_percent_signs)
    app.connect("source-read", _for_the_site)
    app.connect("autodoc-process-docstring", _plain_docstring)
