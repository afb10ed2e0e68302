"""Makes up an injection set in the O4 layout, o4.hdf, and a list of candidates, candidates.csv."""

from pathlib import Path

import h5py
import numpy as np

DRAWN = 400_000
MASSES = [10, 20, 35, 60, 100]  # In solar masses; each is drawn equally often.
FARTHEST = 6.0  # In Gpc.
BEST_MASS = {"gstlal": 15, "pycbc": 30, "cwb-bbh": 90}

random = np.random.RandomState(4)  # Its stream is the same in every version of NumPy.
mass = random.choice(MASSES, DRAWN).astype(float)
distance = FARTHEST * random.random_sample(DRAWN) ** (1 / 3)
snr = 0.9 * mass**0.75 / distance * random.uniform(0.2, 1, DRAWN)

columns = {"mass": mass, "weights": np.ones(DRAWN)}
for pipeline, best in BEST_MASS.items():
    seen = snr * (1 - 0.06 * np.log(mass / best) ** 2) + random.normal(0, 0.7, DRAWN)
    columns[f"{pipeline}_far"] = 10 ** np.clip(2 * (9 - seen), -9, 9)  # Per year.
# A population's weight is its density over the density drawn from, here times the volume in Gpc³.
columns["volume"] = np.full(DRAWN, 4 / 3 * np.pi * FARTHEST**3)
columns["volume_at_its_mass"] = columns["volume"] * len(MASSES)

with h5py.File("o4.hdf", "w") as file:
    rows = np.rec.fromarrays(list(columns.values()), names=list(columns))
    file["events"] = rows[snr > 5]  # Hopeless signals are not stored.
    file.attrs.update(total_generated=DRAWN, total_analysis_time=0.5 * 365.25 * 86400)

Path("candidates.csv").write_text(
    "name,gstlal_far,pycbc_far,cwb-bbh_far\nfirst,0.02,0.3,\nsecond,,14,0.6\nthird,5.1,,\n"
)
