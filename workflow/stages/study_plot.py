"""A study's observables against temperature, with one curve for each size."""

import matplotlib
from matplotlib.figure import Figure

from macromc.style import MARKERS, STYLE, as_text, label_of
from stages.draw import save
from support.job import Job, load
from support.looks import is_flagged

_COLUMNS = 3


def build(job: Job) -> None:
    table = load(job.inputs[0])
    names = [name for name in table if f"{name}_err" in table and name != "correlation_length"]
    names = [name for name in names if table[name].any() or not name.startswith("magnetisation_")]
    columns = min(_COLUMNS, len(names))
    rows = -(-len(names) // columns)
    with matplotlib.rc_context(STYLE):
        canvas = Figure(figsize=(2.7 * columns, 2.2 * rows + 0.3))
        for place, name in enumerate(names, 1):
            axes = canvas.add_subplot(rows, columns, place)
            for number, (size, own) in enumerate(table.groupby("size", sort=False)):
                own = own.sort_values("temperature")
                label = f"size {size} (flagged)" if is_flagged(own) else f"size {size}"
                marker = MARKERS[number % len(MARKERS)]
                axes.errorbar(
                    own.temperature,
                    own[name],
                    own[f"{name}_err"],
                    marker=marker,
                    markersize=2,
                    linewidth=0.7,
                    capsize=1,
                    label=label,
                )
            axes.set(xlabel="temperature $T$", ylabel=label_of(name))
            axes.locator_params(axis="x", nbins=4)
        canvas.axes[0].legend()
        samples = int(table.samples.max())
        canvas.suptitle(as_text(table.attrs["name"]) + (f", mean of {samples} samples" if samples > 1 else ""))
        if "units" in table.attrs:
            canvas.supxlabel(table.attrs["units"], fontsize="small", wrap=True)
        save(canvas, job.outputs)
