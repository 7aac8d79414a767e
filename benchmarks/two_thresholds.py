"""One threshold against two, on simulated low cloud that fills pixels in part. Prints a Markdown table.

Cloud is a random field at 250 m, cut at a random cover. A pixel is 5 km and mixes cloud and ground in
radiance. A box is 100 km, as in Xie and Mitsuta. The ground's true mean stands for T_G and A_G, so the
table shows the thresholds and not the peak search.

    python benchmarks/two_thresholds.py
"""

from __future__ import annotations

import cv2
import numpy as np

from scic.core.units import brightness_k, radiance
from scic.products import two_threshold_amount

GROUND_K, CLOUD_K, GROUND_ALBEDO, CLOUD_ALBEDO = 295, 283, 0.12, 0.5
PIXELS, FINE = 20, 20  # along a box, and points along a pixel
T1, A1 = GROUND_K - 2, GROUND_ALBEDO + 0.04
METHODS = {
    "IR, one threshold at T1": {"limits_k": (T1, T1)},
    "IR, two (paper: 1 K apart)": {"limits_k": (T1, T1 - 1)},
    "IR, two (8 K apart)": {"limits_k": (T1, T1 - 8)},
    "Albedo, one threshold at A1": {"limits_albedo": (A1, A1)},
    "Albedo, two (paper: 0.08 apart)": {"limits_albedo": (A1, A1 + 0.08)},
    "Both, one threshold each": {"limits_k": (T1, T1), "limits_albedo": (A1, A1)},
    "Both, two (paper: 2 K, 0.08)": {"limits_k": (T1, T1 - 2), "limits_albedo": (A1, A1 + 0.08)},
}


def errors(scale_km: float, boxes: int = 100, seed: int = 0) -> dict[str, np.ndarray]:
    """Estimate less truth, for each method and box. `scale_km` is the Gaussian width of the cloud field."""
    random = np.random.default_rng(seed)
    found: dict[str, list[float]] = {name: [] for name in METHODS}
    for _ in range(boxes):
        noise = random.standard_normal((PIXELS * FINE,) * 2, np.float32)
        field = cv2.GaussianBlur(noise, (0, 0), scale_km * FINE / 5)
        cloudy = field < np.quantile(field, random.uniform(0.05, 0.95))
        filled = cloudy.reshape(PIXELS, FINE, PIXELS, FINE).mean(axis=(1, 3))
        ground = radiance(random.normal(GROUND_K, 0.7, filled.shape), 11)
        ir = brightness_k(ground + filled * (radiance(CLOUD_K, 11) - ground), 11)
        albedo = random.normal(GROUND_ALBEDO, 0.015, filled.shape) * (1 - filled) + CLOUD_ALBEDO * filled
        for name, limits in METHODS.items():
            given = (ir if "limits_k" in limits else None), (albedo if "limits_albedo" in limits else None)
            found[name].append(two_threshold_amount(*given, **limits) - cloudy.mean())
    return {name: np.array(values) for name, values in found.items()}


def main() -> None:
    results = {scale_km: errors(scale_km) for scale_km in (0.5, 2, 8)}
    print("| Simulated bias / RMS error |", " | ".join(f"Cloud scale {km:g} km" for km in results), "|")
    print("|---" * (len(results) + 1) + "|")
    for name in METHODS:
        scores = (f"{r[name].mean():+.3f} / {np.sqrt(np.mean(r[name] ** 2)):.3f}" for r in results.values())
        print(f"| {name} |", " | ".join(scores), "|")


if __name__ == "__main__":
    main()
