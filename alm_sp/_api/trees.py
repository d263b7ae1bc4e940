"""`tree`: an instance's scenario tree, generated or read."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from alm_sp._api.results import Result, provenance
from alm_sp._errors import InputError, blame, recorded_warnings, warn
from alm_sp._instance.foreign_tree import warn_of_foreign_tree, warn_of_replaced_tree
from alm_sp._instance.instance import Instance, world_of
from alm_sp._instance.loading import Source, for_assets, load
from alm_sp._instance.tree_origin import ORIGIN, Origin, keys_changed, origin_in
from alm_sp._report import tree as report
from alm_sp._report.page import Block, Chapter
from alm_sp._rules.hedging import RESULT_COLUMN
from alm_sp._tree.arbitrage import arbitrage_by_node
from alm_sp._tree.generator import GrownTree, grow_tree
from alm_sp._tree.graph import frame_from_graph, graph_from_frame
from alm_sp._tree.moments import OTHER_QUANTITIES
from alm_sp._tree.nodes import Nodes
from alm_sp._tree.table import frame_from_nodes, nodes_from_frame


class Tree(Result):
    """A scenario tree, as `tree` returns it.

    Its tables are `tree`, the node table, and `moments`, which says how far the children of a node
    miss the economy's means, volatilities and correlations.

    Examples
    --------
    >>> tree = alm.tree(alm.load(None, {"scenarios.branching": [5, 2]}))
    >>> len(tree.table), tree.graph.number_of_edges()
    (16, 15)
    """

    kind = "tree"
    _graph: nx.DiGraph[str] | None = None
    # The node table when it last agreed with the graph, and the graph then, as a table.
    _agreed: tuple[pd.DataFrame, pd.DataFrame]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by name, with any changes that were made to `graph`."""
        if self._graph is not None:
            self._reconcile(self._graph)
        return self._tables

    @tables.setter
    def tables(self, tables: dict[str, pd.DataFrame]) -> None:
        self._tables = tables

    @property
    def table(self) -> pd.DataFrame:
        """The node table, root first. It takes over the changes that you make to `graph`."""
        table = self.tables["tree"]
        table.attrs.setdefault(ORIGIN, self._origin)
        return table

    @property
    def graph(self) -> nx.DiGraph[str]:
        """Edges from parent to child, with the table's other columns as node attributes.

        It takes over the changes that you make to `table`.
        """
        if self._graph is None:
            self._graph = graph_from_frame(self._tables["tree"])
            self._agreed = self._tables["tree"].copy(), frame_from_graph(self._graph)
        elif not self._tables["tree"].equals(self._agreed[0]):
            self._reconcile(self._graph)
        self._graph.graph.setdefault(ORIGIN, self._origin)
        return self._graph

    @cached_property
    def _origin(self) -> str:
        """Text, as pandas copies a table's `attrs` at every step."""
        return json.dumps(origin_in(self.summary))

    def _reconcile(self, graph: nx.DiGraph[str]) -> None:
        table, drawn = self._tables["tree"], frame_from_graph(graph)
        table_changed, graph_changed = (
            not now.equals(then) for now, then in zip((table, drawn), self._agreed, strict=True)
        )
        if table_changed and graph_changed:
            raise InputError(
                "both tree.table and tree.graph were changed",
                "make your changes to one of them at a time, on a new tree",
                place="tree",
            )
        if graph_changed:
            known = [column for column in table.columns if column in drawn]
            table = self._tables["tree"] = drawn[[*known, *drawn.columns.difference(known)]]
        elif table_changed:
            graph.clear()
            graph.update(graph_from_frame(table))
            drawn = frame_from_graph(graph)
        self._agreed = table.copy(), drawn

    def plot(self, column: str = "liabilities_nominal") -> Figure:
        """Draw the tree, with each node at the height of one of its figures.

        Parameters
        ----------
        column : str, default "liabilities_nominal"
            A numeric column of the node table.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return report.tree_figure(nodes_from_frame(self.table), column)

    def _title(self) -> str:
        return f"Scenario tree: {self.summary['settings']['name']}"

    def _overview(self) -> Sequence[Block]:
        return report.overview(report.TreeRecord.of(self.summary, self.tables))

    def _sections(self) -> Sequence[Chapter]:
        return report.sections(report.TreeRecord.of(self.summary, self.tables))


def tree(instance: Source | None = None) -> Tree:
    """Generate the instance's scenario tree, or read its node table, and check it.

    Parameters
    ----------
    instance : Instance, path or dict, optional
        The fund, as `load` takes it. Default: the built-in fund.

    Returns
    -------
    Tree
        The node table and the graph, which `solve` takes as its `tree`.

    Examples
    --------
    >>> fund = alm.load(None, {"scenarios.branching": [5]})
    >>> alm.tree(fund).summary["scenarios"]
    5
    """
    instance = load(instance)
    with blame(instance.path), recorded_warnings() as notes:
        grown = _grow(instance) if instance._table is None else None
        nodes = grown.nodes if grown else nodes_of(instance, None)
    summary = {
        **describe(nodes),
        "seed": instance.settings.scenarios.seed if grown else None,
        "liabilities": float(nodes.liabilities_nominal[0]),
        "liabilities_indexed": float(nodes.liabilities_indexed[0]),
        "nodes_with_arbitrage": int(
            arbitrage_by_node(nodes, swap=bool(instance.settings.hedge)).sum()
        ),
        "nodes_repaired": sum(int(stage.redrawn.sum()) for stage in grown.stages) if grown else 0,
        **provenance(instance, notes),
    }
    tables = {"tree": frame_from_nodes(nodes)} | ({"moments": _moments(grown)} if grown else {})
    return Tree(summary, tables)


def describe(nodes: Nodes) -> dict[str, int]:
    scenarios, years = int(nodes.is_leaf.sum()), int(nodes.depth[-1])
    return {"nodes": len(nodes), "scenarios": scenarios, "years": years}


def nodes_of(instance: Instance, given: Tree | nx.DiGraph[Any] | pd.DataFrame | None) -> Nodes:
    """The tree to solve on. One that was not generated here is checked for arbitrage."""
    if given is not None:
        nodes = for_assets(nodes_from_frame(_as_frame(given)), instance.settings)
        origin = _origin_of(given)
        warn_of_replaced_tree(instance, nodes, origin)
        warn_of_foreign_tree(instance, nodes, origin)
    elif instance._table is not None:
        nodes = instance._table
        if instance._world is None:  # or else loading has compared them
            warn_of_foreign_tree(instance, nodes, None)
    else:
        return _grow(instance).nodes
    free = np.flatnonzero(
        arbitrage_by_node(nodes, swap=bool(instance.settings.hedge))
        & (nodes.optional("fixed_mix") == 0)
    )
    if len(free):
        warn(
            f"The tree allows arbitrage at {len(free):,} of its nodes, first at node "
            f"{nodes.ids[free[0]]}. It is solved as it is, so the plan may look too good there."
        )
    return nodes


def warn_of_default_fund(builtin: Instance, given: Tree | nx.DiGraph[Any] | pd.DataFrame) -> None:
    """A tree has no holdings and no rules, so one that comes alone gets the built-in fund's."""
    origin = _origin_of(given)
    changed = keys_changed(origin, builtin._given, builtin.settings) if origin else None
    if changed is None or any(not key.startswith(("scenarios.", "solver.")) for key in changed):
        warn(
            "No instance was given, so this tree is solved with the holdings and the rules of the "
            "built-in fund. Pass your instance along with the tree."
        )


def _origin_of(given: Tree | nx.DiGraph[Any] | pd.DataFrame) -> Origin | None:
    notes = given.graph if isinstance(given, nx.DiGraph) else _as_frame(given).attrs
    return json.loads(notes.get(ORIGIN, "null"))


def _as_frame(given: object) -> pd.DataFrame:
    if isinstance(given, Tree):
        return given.table
    if isinstance(given, pd.DataFrame):
        return given
    if isinstance(given, nx.DiGraph):
        return frame_from_graph(given)
    raise InputError(
        f"{type(given).__name__} is not a tree",
        "pass a Tree, a networkx.DiGraph or a DataFrame, or name a file in scenarios.table",
        place="tree",
    )


def _grow(instance: Instance) -> GrownTree:
    world, scenarios = world_of(instance, "a generated tree"), instance.settings.scenarios
    random = np.random.default_rng(scenarios.seed)
    return grow_tree(world, world.today(), scenarios.branching, random)


def _moments(grown: GrownTree) -> pd.DataFrame:
    """The worst error over each year's nodes."""
    quantities = [f"return_{asset}" for asset in grown.nodes.assets]
    quantities += [RESULT_COLUMN] * (RESULT_COLUMN in grown.nodes.extra) + list(OTHER_QUANTITIES)
    return pd.concat(
        [
            pd.DataFrame(
                {"year": year, "quantity": quantities}
                | {name: errors.max(axis=0) for name, errors in stage.errors.items()}
            )
            for year, stage in enumerate(grown.stages, start=1)
        ],
        ignore_index=True,
    )
