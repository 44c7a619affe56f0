"""The parts of a page, and its HTML. Jinja escapes all text, and `label` does so for the charts'."""

import html
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import resources
from typing import Any, Literal

import jinja2

Trace = dict[str, Any]
"""As plotly.js takes it."""

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, SKY, RED, PINK, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#56B4E9",
    "#D55E00",
    "#CC79A7",
    "#F0E442",
)
INK, SLATE, GREY = "#1c2530", "#66707a", "#a9b1b9"
SYNTHETIC = "SYNTHETIC DATA"


@dataclass(frozen=True)
class Chart:
    title: str
    traces: Sequence[Trace]
    axes: Mapping[str, str]
    """Each axis's title with its unit, by `x`, `y`, `y2` and so on."""
    caption: str = ""
    marks: Sequence[str] = ()
    """Warnings. They are drawn inside the chart, so that a saved picture keeps them."""
    layout: Mapping[str, Any] = field(default_factory=dict)
    height: int = 340

    def specification(self) -> dict[str, Any]:
        layout = dict(self.layout)
        for axis, title in self.axes.items():
            key = f"{axis[0]}axis{axis[1:]}"
            usual = {
                "title": {"text": title, "standoff": 8},
                "automargin": True,
                "gridcolor": "#e8ebee",
                "fixedrange": True,
            }
            layout[key] = usual | layout.get(key, {})
        return {"data": list(self.traces), "layout": layout, "marks": list(map(label, self.marks))}


@dataclass(frozen=True)
class PageTable:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[object]]
    figures: Sequence[int] = ()
    """The positions of the columns that align right."""
    caption: str = ""
    marks: Sequence[str] = ()
    is_folded: bool = False


@dataclass(frozen=True)
class HeadlineFigure:
    """The page shows this figure large, above the details."""

    subject: str
    figure: str
    words: str
    aside: str = ""


@dataclass(frozen=True)
class Bar:
    """A row of a waterfall. Its ends are shares of the width."""

    name: str
    amount: str
    kind: Literal["bound", "total", "gain", "loss"]
    start: float
    end: float
    heading: str = ""
    """Of the rows from this one on."""


@dataclass(frozen=True)
class PlaceYearView:
    """It holds one place and year's cell of the shaded table, and all that is shown when that cell is chosen."""

    cell: str
    cell_mark: str
    shade: float | None
    """From 0 to 1, or None if it cannot be set beside the others."""
    headline: HeadlineFigure
    marks: Sequence[str]
    advice: str
    bars: Sequence[Bar]
    remarks: Sequence[str]
    assumptions: Sequence[str]
    notes: Sequence[str]


@dataclass(frozen=True)
class Screen:
    """What one load is worth, at a glance."""

    title: str
    caption: str
    years: Sequence[int]
    places: Sequence[tuple[str, Mapping[int, PlaceYearView]]]
    chosen: PlaceYearView


Block = Chart | PageTable | Screen | str | list[HeadlineFigure]


@dataclass(frozen=True)
class PageSection:
    title: str
    blocks: Sequence[Block]
    is_folded: bool = False


@dataclass(frozen=True)
class PageHead:
    """It is one line under the title, which unfolds into lists by heading. An alarm starts unfolded."""

    summary: str
    lists: Mapping[str, Sequence[str]]
    is_alarm: bool


def label(text: object) -> str:
    """plotly.js takes some tags in its text as markup, links among them."""
    return html.escape(str(text), quote=False)


def dollars(amount: float | None) -> str:
    """To three figures, since no value here is known better."""
    if amount is None:
        return ""
    size = float(f"{abs(amount):.3g}")
    return f"{'-' if amount <= -0.5 else ''}${f'{size / 1e6:,g}M' if size >= 1e6 else f'{size:,.0f}'}"


def short_dollars(amount: float) -> str:
    return re.sub(r",(\d+?)0*$", r".\1k", dollars(amount)).replace(".0k", "k")


def whole(number: float | None) -> str:
    return "" if number is None else f"{number:z,.0f}"


def cents(number: float | None) -> str:
    return "" if number is None else f"{number:z,.2f}"


def render(
    title: str, subtitle: str, sections: Iterable[PageSection], *, is_synthetic: bool, head: PageHead | None = None
) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined
    )
    templates.tests |= {
        "chart": lambda block: isinstance(block, Chart),
        "table": lambda block: isinstance(block, PageTable),
        "screen": lambda block: isinstance(block, Screen),
    }
    return templates.get_template("page.html").render(
        title=title,
        subtitle=subtitle,
        head=head,
        sections=[section for section in sections if section.blocks],
        synthetic=SYNTHETIC if is_synthetic else "",
        plotly=resources.files("plotly").joinpath("package_data", "plotly.min.js").read_text("utf-8"),
    )
