"""Who may import what. Each check is also shown an import that it must refuse."""

import ast
import importlib
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter

import pytest

from samples import ROOT

PUBLIC_MODULES = {"agreeable.protocols", "agreeable.toolkit"}
OF_NETWORKS = {"Firm", "Link", "Network", "Topology", "read_network", "read_topology"}
NETWORK_MODULES = {"agreeable_schemas.network", "agreeable_schemas.topology"}


def uses(source):
    """Each (module, name) that the source imports, or reaches through an imported module."""
    nodes, bound = list(ast.walk(ast.parse(source))), {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            yield from ((node.module or "", alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
            roots = ((a, a.name.partition(".")[0]) for a in node.names)
            bound |= {a.asname or root: a.name if a.asname else root for a, root in roots}
    for node in nodes:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in bound:
            yield bound[node.value.id], node.attr


def private_uses(source, own):
    def public(module, name):
        if (own, name) == ("agreeable_cli", "keep_old_paths"):  # the toolkit would load NumPy
            return True
        if "." in module and module not in PUBLIC_MODULES:
            return False
        return name in (None, "__version__", *importlib.import_module(module).__all__)

    ours = (use for use in uses(source) if use[0].startswith("agreeable"))
    # The commands show the report's sections, which are no promise to anyone else.
    inside = {own, "agreeable_report"} if own == "agreeable_cli" else {own}
    return [use for use in ours if use[0].partition(".")[0] not in inside and not public(*use)]


def network_uses(source):
    return [
        (module, name)
        for module, name in uses(source)
        if name in OF_NETWORKS or {module, f"{module}.{name}"} & NETWORK_MODULES
    ]


def sources(folder):
    return {path: path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob("*.py")}


@pytest.mark.parametrize(
    "folder",
    [
        *(f"plugins/agreeable_{name}" for name in ("rules", "security", "audit", "report", "cli")),
        "docs/examples/sample_plugin/agreeable_sample",
    ],
)
def test_plugins_use_only_public_names_of_other_packages(folder):
    own = folder.rpartition("/")[2]
    found = {path: private_uses(text, own) for path, text in sources(folder).items()}
    assert found
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "line",
    [
        "from agreeable.games.tables import tabulate",
        "from agreeable import registry",
        "import agreeable_security.games.savings",
        "import agreeable as a\ndef f(): return a.registry.find",
    ],
)
def test_a_private_name_is_caught(line):
    assert private_uses(line, "agreeable_rules")


@pytest.mark.parametrize("folder", ["engine", "plugins/agreeable_rules", "plugins/agreeable_audit"])
def test_generic_code_knows_no_firm_or_link(folder):
    found = {path: network_uses(text) for path, text in sources(folder).items()}
    assert found
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "line",
    [
        "from agreeable_schemas import Firm",
        "from agreeable_schemas import network",
        "import agreeable_schemas.network",
        "import agreeable_schemas\nagreeable_schemas.Link",
    ],
)
def test_a_firm_in_generic_code_is_caught(line):
    assert network_uses(line)


def test_each_folder_says_its_job_in_a_line():
    files = [path for top in ("engine", "plugins", "schemas") for path in sources(top)]
    for folder in {path.parent for path in files}:
        text = (folder / "__init__.py").read_text(encoding="utf-8")
        assert (ast.get_docstring(ast.parse(text)) or "").partition("\n")[0].endswith("."), folder


def import_graph(texts):
    """Imports inside functions count too."""
    return {
        module: {
            f"{other}.{name}" if f"{other}.{name}" in texts else other for other, name in uses(text)
        }
        & texts.keys() - {module}
        for module, text in texts.items()
    }


def test_the_engine_has_no_circle_of_imports():
    texts = {
        ".".join(path.relative_to(ROOT / "engine").with_suffix("").parts).removesuffix(
            ".__init__"
        ): text
        for path, text in sources("engine").items()
    }
    assert len(list(TopologicalSorter(import_graph(texts)).static_order())) == len(texts)
    texts["agreeable.errors"] += "def lazily(): from agreeable.api.sources import as_game"
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(texts)).prepare()


def test_reports_need_no_command_line():
    code = (
        "import agreeable_report, sys; print({'typer', 'rich', 'agreeable_cli'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
