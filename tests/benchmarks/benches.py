"""Random scenes for the accuracy benchmark. Each depends on its seed alone.

The odds and sizes are guesses at what laboratories have. Do not fit them to an estimator.
"""
import math
import random
from collections.abc import Mapping

Scene = dict[str, float | str]


class Dice(random.Random):
    def size(self, low: float, high: float) -> float:
        """Evenly spread in the logarithm, and rounded to read well in a scene file."""
        return float(f"{math.exp(self.uniform(math.log(low), math.log(high))):.3g}")

    def some(self, *options: tuple[float, Scene]) -> Scene:
        """Each group of keys, with its own chance."""
        return {key: value for chance, keys in options if self.random() < chance
                for key, value in keys.items()}


def zigzag(dice: Dice, columns: int) -> Scene:
    # The 16 rows of the smallest sensor cannot show more than three segments apart.
    return {"version": 1, "resolution_px": columns, "signal": dice.size(10, 200),
            "random_segments": dice.randint(2, 6 if columns > 32 else 3)}


def ideal(seed: int) -> Scene:
    """Still fog, nothing else lit, and a perfect calibration."""
    return zigzag(Dice(f"ideal {seed}"), (64, 128, 256, 512, 1024)[seed % 5])


def camera(dice: Dice, columns: int) -> Scene:
    """One in four of the smaller sensors time-stamps photons. The rest are gated."""
    size = dice.size
    common: Scene = {
        "psf_sigma_px": size(0.4, 1), "skew_fwhm_ps": size(100, 600), "background": size(0.05, 2),
        "hot_fraction": size(0.002, 0.03), "first_light_ns": size(0.5, 3),
        "slices": dice.randint(100, 300), "reversed": dice.random() < 0.2}
    if columns <= 256 and dice.random() < 0.25:
        return {**common, "response": "histogram", "peak_fwhm_ps": size(80, 350),
                "gate_step_ps": size(25, 60)}
    rise_ps = size(200, 600)
    return {**common, "gate_width_ps": size(2000, 10000), "gate_step_ps": size(18, 72),
            "gate_rise_ps": rise_ps, "gate_fall_ps": round(rise_ps * size(1, 1.6)),
            "frames_per_slice": dice.choice((255, 255, 1023)),
            **dice.some((0.3, {"gate_droop": size(0.05, 0.25)}))}


def light(seed: int) -> Scene:
    """A mixture of effects. There is no ghost, whose segments would count as false."""
    dice = Dice(f"light {seed}")
    size = dice.size
    columns = (64, 128, 256, 512)[seed % 4]
    return {
        **zigzag(dice, columns), **camera(dice, columns), "beam_sigma_mm": size(0.5, 3),
        "fog_variation": size(0.1, 0.4), "glare": size(2, 50),
        **dice.some(
            (0.15, {"beam_sigma_mm": size(3, 8)}),
            (0.25, {"beam_profile": "top_hat"}),
            (0.2, {"speckle": size(0.3, 1)}),
            (0.4, {"pulse_tail": size(0.03, 0.25), "pulse_tail_ps": size(100, 600)}),
            (0.6, {"anisotropy": size(0.6, 0.85), "back_lobe": size(0.05, 0.25)}),
            (0.7, {"fog_drift_m": size(0.05, 0.6)}),
            (0.5, {"fog_settling": size(0.05, 0.4)}),
            (0.5, {"dust_per_slice": size(3, 100), "dust_brightness": size(3, 30)}),
            (0.6, {"halo": size(0.3, 5), "halo_radius_mm": size(12, 50)}),
            (0.4, {"back_wall": size(0.005, 0.08), "back_wall_m": size(1.2, 2.5)}),
            (0.5, {"mounts": size(0.2, 2), "mount_radius_mm": size(10, 28)}),
            (0.3, {"lamp": size(0.2, 3), "lamp_flicker": size(0.05, 0.5)}),
            (0.6, {"edge_variation": size(0.15, 1)}),
            (0.5, {"aperture_mm": size(2, 9), "focus_m": size(0.6, 1)}))}


def tank(seed: int) -> Mapping[str, object]:
    """A zig-zag in a liquid, beside lit mounts. Half the beams enter through the wall."""
    dice = Dice(f"tank {seed}")
    wall_m = dice.size(0.45, 0.65)
    side, count = dice.choice((-1, 1)), dice.randint(3, 5)
    points_m = []
    for k in range(count):
        z_m = wall_m + (dice.uniform(0.04, 0.35) if k or seed % 2 else -dice.uniform(0.1, 0.2))
        points_m.append([side * (-1) ** k * dice.uniform(0.1, 0.28) * z_m,
                         (0.26 * k / (count - 1) - 0.13) * z_m, z_m])
    return {"version": 1, "resolution_px": dice.choice((256, 512)), "slices": 350,
            "tank_wall_m": wall_m, "tank_index": dice.size(1.33, 1.5),
            "beams": [{"points_m": points_m}], "signal": dice.size(10, 200),
            "glare": dice.size(2, 50),
            **dice.some((0.5, {"mounts": dice.size(0.2, 2)}), (0.5, {"halo": dice.size(0.3, 2)}))}


def calibration(seed: int) -> Scene:
    """Ideal light, seen by a camera that is not quite as stated."""
    dice = Dice(f"calibration {seed}")
    size = dice.size
    columns = (32, 64, 128, 256, 512)[seed % 5]
    return {
        **zigzag(dice, columns), "skew_error_ps": size(3, 20),
        **dice.some(
            (0.7, {"delay_ripple_ps": size(2, 12), "delay_ripple_period_ps": size(400, 2500)}),
            (0.7, {"delay_jitter_ps": size(1, 8)}),
            (0.7, {"skew_smooth_error_ps": size(2, 15)}),
            (0.6, {"distortion_k1": dice.choice((-1, -1, -1, 0.5)) * size(0.01, 0.15)}),
            (0.7, {"focal_length_tolerance": size(0.002, 0.02)}),
            (0.7, {"principal_point_tolerance_px": columns * size(0.001, 0.01)}),
            (0.6, {"gate_step_tolerance": size(0.0005, 0.01)}))}
