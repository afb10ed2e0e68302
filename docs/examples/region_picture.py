"""Draw region.png, the picture of docs/method.md."""

from itertools import product

from matplotlib.figure import Figure

from exactul import Experiment, cumulative

region = cumulative(Experiment(["0.6", "0.3"]), [1, 0])
groups = {
    "outside the region": (set(product(range(3), range(4))) - {*region.outcomes()}, "o", "white"),
    "in the region": ({*region.outcomes()} - {(1, 0), *region.ties()}, "o", "#0072B2"),
    "observed": ({(1, 0)}, "*", "#D55E00"),
    "tie": (region.ties(), "D", "#009E73"),
}
figure = Figure(figsize=(5.4, 3.4), layout="constrained")
ax = figure.subplots()
ax.fill([-0.3, 1.15, -0.3], [-0.3, -0.3, 2.6], color="#0072B2", alpha=0.1, linewidth=0)
ax.plot([-0.3, 1.15], [2.6, -0.3], color="0.3", linewidth=1, label="0.6 A + 0.3 B = 0.6")
for label, (outcomes, marker, colour) in groups.items():
    size = 260 if marker == "*" else 80
    ax.scatter(
        *zip(*outcomes, strict=True), size, colour, marker=marker, ec="0.2", label=label, zorder=3
    )
ax.set(xlabel="events in channel A", ylabel="events in channel B", xticks=range(3), yticks=range(4))
ax.set(xlim=(-0.3, 2.3), ylim=(-0.3, 3.3))
figure.legend(loc="outside right center", frameon=False)
figure.savefig("region.png", dpi=130)
