"""The book's idea in one picture, for the front page and the README."""

import base64
import io
from html import escape

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from mmcm.contrasts import PATTERNS
from mmcm.design import Design
from mmcm.explorers import Slider, explorer
from mmcm.plots import groups, style
from mmcm.widgets.web import on_palette

_PATIENTS, _DELTA = 1000, 0.7
_HEIGHT = 3.9
_FREQUENCIES = np.linspace(0.5, 0.15, 29)
_MEANS = _DELTA * np.array(PATTERNS["additive"])


@explorer(
    "A rare variant, and the wrong pattern",
    maf=Slider("Variant's frequency", 0.15, 0.5, 0.05, value=0.3, web=True, format="{:.0%}"),
    height=_HEIGHT,
)
def the_idea(figure: Figure, maf: float) -> str:
    """Draw an additive pattern, and how often each test selects each pattern."""
    design = Design.hardy_weinberg(_PATIENTS, maf)
    figure.set_layout_engine("none")
    left = figure.add_axes((0.02, 0.17, 0.37, 0.63))
    right = figure.add_axes((0.45, 0.17, 0.33, 0.63))
    figure.text(0.02, 0.93, f"Frequency of the variant: {maf:.0%}", weight="bold", size=15)
    left.errorbar(range(3), _MEANS, 2 * design.sizes**-0.5, capsize=5, **style.series("additive"))
    groups.label_groups(left, groups.GENOTYPES, design.sizes)
    left.tick_params(axis="x", labelsize=11)
    left.set(title="The true pattern: additive", ylim=(-0.55, 0.85))
    picks = np.array([design.selection(_MEANS, method=method) for method in ("mcm", "mmcm")])
    shares = np.column_stack([picks, 1 - picks.sum(axis=1)])
    for k, name in enumerate([*design.names, "no effect\nfound"]):
        colour = style.COLOURS.get(name, style.GREY)
        bars = right.bar(range(2), shares[:, k], bottom=shares[:, :k].sum(axis=1), color=colour)
        labels = [f"{share:.0%}" if share > 0.09 else "" for share in shares[:, k]]
        right.bar_label(bars, labels, label_type="center", color="white", weight="bold")
        right.text(1.55, 0.1 + 0.25 * k, name, color=colour, weight="bold", va="center")
    right.set_xticks(range(2), ["usual test\n(MCM)", "modified\n(MMCM)"])
    right.set(title="What each test selects", ylim=(0, 1), xlim=(-0.5, 1.5))
    for ax in (left, right):
        ax.set_yticks([])
        ax.spines["left"].set_visible(False)
    return (
        f"With {design.sizes[2]} aa patients among {_PATIENTS:,}, the usual test selects the true "
        f"pattern in {picks[0, 0]:.0%} of studies, and the modified test in {picks[1, 0]:.0%}."
    )


def picture(maf: float) -> Image.Image:
    """Return the explorer's picture at any frequency."""
    with style.context():
        figure = Figure(figsize=(style.WIDTH, _HEIGHT))
        the_idea.draw(figure, maf=maf)
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=160)
    return Image.open(png).convert("RGB")


class Film:
    """The picture as a looping film, which the front page of a released notebook shows."""

    def __repr__(self) -> str:
        return "Film: two tests as the allele gets rarer"

    def _repr_html_(self) -> str:
        frames = [picture(maf) for maf in _FREQUENCIES]
        design = Design.hardy_weinberg(_PATIENTS, _FREQUENCIES[-1])
        usual, modified = (design.selection(_MEANS, method=name) for name in ("mcm", "mmcm"))
        alt = escape(
            f"An additive effect in {_PATIENTS:,} patients. As the allele frequency falls to "
            f"{_FREQUENCIES[-1]}, the usual test comes to call it recessive {usual[2]:.0%} of the "
            f"time, while the modified test still calls it additive {modified[0]:.0%} of the time."
        )
        moving, still = _gif(frames), _gif(frames[-1:])
        return (
            "<style>.mmcm-film img{max-width:100%;width:640px}.mmcm-film .still,"
            ".mmcm-film :checked~.moving{display:none}.mmcm-film .moving,"
            ".mmcm-film :checked~.still{display:block}@media(prefers-reduced-motion:reduce){"
            ".mmcm-film>*{display:none!important}.mmcm-film .still{display:block!important}}"
            '</style><div class="mmcm-film"><input type="checkbox" id="mmcm-film-stop"> '
            '<label for="mmcm-film-stop">Stop the picture</label>'
            f'<img class="moving" alt="{alt}" src="{moving}">'
            f'<img class="still" alt="{alt}" src="{still}"></div>'
        )


def _gif(frames: list[Image.Image]) -> str:
    """Return a looping GIF as a data address. One palette keeps the colours from flickering."""
    palette = on_palette(frames[-1], colours=64)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [1500, *[180] * (len(rest) - 1), 3500] if rest else 0
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return "data:image/gif;base64," + base64.b64encode(file.getvalue()).decode()
