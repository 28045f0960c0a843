"""Where earlier releases had their modules and names. Those still work; nothing here uses them."""

import sys
from collections.abc import Iterator, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from spa_elc.basics import Array

MODULES = {
    "arguments": "decoders.arguments",
    "catalog": "registry.catalog",
    "extensions": "decoders.plain_extensions",
    "frames": "decoders.frames",
    "kinds": "registry.kinds",
    "own": "registry.user_code",
    "own.decoders": "registry.user_code.decoders",
    "presets": "registry.presets",
    "progress": "experiments.progress",
    "tracing": "walkthrough.tracing",
    "conformance.cases": "conformance.questions.cases",
    "conformance.causes": "conformance.explaining.causes",
    "conformance.checkpoints": "conformance.explaining.checkpoints",
    "conformance.conditioning": "conformance.judging.conditioning",
    "conformance.offline": "conformance.transport.offline",
    "conformance.process": "conformance.transport.process",
    "conformance.randomness": "conformance.judging.randomness",
    "conformance.report": "conformance.explaining.report",
    "conformance.vectors": "conformance.questions.vectors",
    "decoders.damping": "decoders.arguments",
    "decoders.result": "decoders.frames",
    "paper.decode": "decoders.plain",
}
"""Each former module, and the one that answers to its name."""

NAMES = {
    "cli.printing:progress_bar": "experiments.progress:progress_bar",
    "conformance.explaining.checkpoints:Tolerance": "conformance.arithmetic:Tolerance",
    "conformance.transport.process:parse_answer": "registry.user_code.process:parse_answer",
    "conformance.checker:ConversationEnded": "registry.user_code.process:ConversationEnded",
    "decoders.arguments:linear": "paper.spa:linear",
    "decoders.arguments:printed": "paper.spa:printed",
    "decoders.node_rules:hard_decision": "paper.spa:hard_decision",
    "decoders.plain_extensions:decode_spa_elc_undamped": "decoders.plain:decode_spa_elc_undamped",
    "decoders.recording:listing_of": "former_names:listing_of",
    "experiments.plotting:curve_label": "experiments.curve_names:curve_label",
    "decoders.tanner_graph:cache_blocks": "former_names:cache_blocks",
    "formats.files:check_writable": "formats.writing:check_writable",
    "formats.files:write_atomically": "formats.writing:write_atomically",
    "graphs.metrics:weight_bound": "paper.tanner:weight_bound",
    "graphs.standard_form:edges_of_G": "graphs.standard_form:list_edges_of_G",
    "paper.check_rules:as_check_rule": "decoders.arguments:as_check_rule",
    "registry.presets:Decoder": "registry.decoder:Decoder",
    "registry.presets:kind_of_function": "registry.user_code.decoders:kind_of_function",
    "registry.presets:make_decoder": "registry.decoder:make_decoder",
    "registry.presets:suitable_matrix": "registry.decoder:suitable_matrix",
    "registry.presets:with_iterations": "former_names:with_iterations",
}
"""Each name that a module had, and where that is now."""


def cache_blocks(ratio: "Array") -> Iterator[slice]:
    """`cached_rows`, for axis 1."""
    from spa_elc.decoders.tanner_graph import cached_rows

    return iter(cached_rows(ratio.swapaxes(0, 1)))


def listing_of(decoder: str) -> dict[int, str]:
    """What each line sets, by the name of a decoder."""
    from spa_elc.registry.kinds import SPA_ELC, SPA_PD
    from spa_elc.registry.presets import DECODERS

    is_algorithm_1 = decoder in DECODERS and DECODERS[decoder].listing is SPA_PD
    return SPA_PD.variables if is_algorithm_1 else SPA_ELC.variables


def with_iterations(
    parameters: dict[str, object], T: int, fixed: dict[str, object]
) -> dict[str, object]:
    """`Listing.with_iterations`, for the listing that has these parameters."""
    from spa_elc.registry.kinds import PLAIN_SPA, SPA_ELC, UNDAMPED

    listing = SPA_ELC if "I3" in parameters else UNDAMPED if "T" in parameters else PLAIN_SPA
    return listing.with_iterations(parameters, T, fixed)


class _Alias:
    """Loads a former module as the very module that took its place."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        successor = MODULES[module.__name__.removeprefix("spa_elc.")]
        sys.modules[module.__name__] = import_module(f"spa_elc.{successor}")


class _Lender(SourceFileLoader):
    """Loads a module as usual, and has it look up the names that it no longer holds."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        home = module.__name__.removeprefix("spa_elc.")

        def former(name: str) -> object:
            if f"{home}:{name}" in NAMES:
                return resolve_name("spa_elc." + NAMES[f"{home}:{name}"])
            if f"{home}.{name}" in MODULES:
                return import_module(f"spa_elc.{home}.{name}")
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module).setdefault("__getattr__", former)


_LENDING = {name.partition(":")[0] for name in NAMES} | {"conformance", "decoders"}


class Finder:
    """For `sys.meta_path`."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != "spa_elc":
            return None
        if inner in MODULES:
            return ModuleSpec(name, _Alias())  # type: ignore[arg-type]
        if inner not in _LENDING:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Lender(name, spec.loader.path)
        return spec
