"""What the curves of a plot are called, and how each decoder's is drawn."""

from urllib.parse import unquote

from spa_elc.experiments.channel import with_channel
from spa_elc.formats.results import OUTPUTS, SOURCE, Point, format_parameters
from spa_elc.registry.kinds import Style
from spa_elc.registry.parameters import PARAMETERS
from spa_elc.registry.presets import built_in_kind

Curve = list[Point]
"""The points of one experiment."""
SYMBOLS = {name: parameter.symbol or name for name, parameter in PARAMETERS.items()}
USUAL = {format_parameters({name: one.usual}) for name, one in PARAMETERS.items() if one.usual}


def meets_ml_bound(curve: Curve) -> bool:
    """Would maximum likelihood have made every one of these errors too?"""
    return all(p.counts.ml_errors == p.counts.frame_errors for p in curve)


def style_of(curve: Curve) -> Style:
    kind = built_in_kind(curve[0].setup)
    return kind.style if kind and kind.style else Style(curve[0].setup.decoder, marker="X")


def approximates_ml(curve: Curve) -> bool:
    """Is it a baseline that, unlike exact ML, may fall short of the ML lower bound?"""
    kind = built_in_kind(curve[0].setup)
    return kind is not None and kind.aims_at_ml and kind.stand_in is None


def decoder_name(curve: Curve) -> str:
    title = style_of(curve).title
    if approximates_ml(curve) and meets_ml_bound(curve):
        return f"ML: {title} meets the ML lower bound"
    return title


def shown_settings(curve: Curve) -> dict[str, str]:
    """The parameters by their symbols, without those that are as usual."""
    settings = curve[0].setup.settings
    ours = [name for name in PARAMETERS if name in settings]
    others = sorted(settings.keys() - {*PARAMETERS, SOURCE, OUTPUTS})
    return {
        SYMBOLS.get(name, name): unquote(settings[name])
        for name in ours + others
        if f"{name}={settings[name]}" not in USUAL
    }


def curve_label(curve: Curve) -> str:
    """The decoder and its parameters in one line."""
    shown = ", ".join(f"{name}={value}" for name, value in shown_settings(curve).items())
    return f"{decoder_name(curve)} ({shown})" if shown else decoder_name(curve)


def _facts(curve: Curve) -> list[list[str]]:
    """What may set it apart from another curve, with the most telling first."""
    setup = curve[0].setup
    code, _, matrix = curve[0].code.partition(":")
    return [
        [code],
        [matrix, *(f"{name}={value}" for name, value in shown_settings(curve).items())],
        [f"seed {setup.seed}", setup.precision, f"{setup.codewords} codewords"],
        [word for word in setup.parameters.split() if word.startswith(SOURCE)],
        [f"experiment {setup.experiment}"],
    ]


def distinct_names(curves: list[Curve]) -> list[str]:
    """Each decoder's name, with what sets its curve apart from others of the same name."""
    names = [decoder_name(curve) for curve in curves]
    channels = [curve[0].setup.channel for curve in curves]
    if len(set(channels)) > 1:
        names = list(map(with_channel, names, channels))
    for of_each in zip(*map(_facts, curves), strict=True):
        longer = []
        for name, facts in zip(names, of_each, strict=True):
            alike = [set(one) for one, other in zip(of_each, names, strict=True) if other == name]
            own = [fact for fact in facts if fact and fact not in set.intersection(*alike)]
            longer.append(", ".join([name, *own]))
        names = longer
    return names
