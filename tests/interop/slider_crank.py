"""The slider-crank example as Lagrange's equation for the crank's angle, in SciPy."""

import math

import numpy as np
from scipy.integrate import solve_ivp

ALUMINIUM, STEEL, BRASS = 2700, 7850, 8500
START = math.radians(135)


def bar(length, t):
    """The mass of a link, and its moment of inertia about its middle."""
    w, c = 1.2 * t, 0.6 * t
    # Each piece has an area, a centre, and a second moment about that centre.
    pieces = [((length + 2 * w) * 2 * w, 0, 0, ((length + 2 * w) ** 2 + 4 * w * w) / 12)]
    pieces += [(-4 * c * c / 2, length / 2 + w - c / 3, w - c / 3, c * c / 9)]
    pieces += [(-2 * math.pi * t * t / 4, length / 2, 0, t * t / 8)]
    mass = sum(area for area, *_ in pieces)
    inertia = sum(area * (x * x + y * y + own) for area, x, y, own in pieces)
    return mass * t * ALUMINIUM, inertia * t * ALUMINIUM


def slider_motion(r, kd, times, tolerance=1e-10, method="RK45"):
    """The slider's position and velocity at some rising times."""
    t, rod = r / 10, 2 * r
    (arm_mass, arm_inertia), (rod_mass, rod_inertia) = bar(r, t), bar(rod, t)
    pin = STEEL * math.pi * t * t / 4
    crank_inertia = arm_inertia + arm_mass * r * r / 4 + pin * 2 * t * (r * r + t * t / 8)
    slider_mass = BRASS * 0.06 * 0.04 * 0.02 + pin * (0.002 + 2 * t)

    def slider(angle):
        """Its place, and its rate for a unit rate of the crank."""
        run = np.sqrt(rod**2 - (r * np.sin(angle)) ** 2)
        return r * np.cos(angle) + run, -r * np.sin(angle) * (1 + r * np.cos(angle) / run)

    def inertia(angle):
        place, rate = slider(angle)
        middle = ((rate - r * np.sin(angle)) / 2) ** 2 + (r * np.cos(angle) / 2) ** 2
        swing = r * np.cos(angle) / (place - r * np.cos(angle))
        return crank_inertia + rod_mass * middle + rod_inertia * swing**2 + slider_mass * rate**2

    home = slider(START)[0]

    def rates(_, state, target):
        angle, spin, integral = state
        place, rate = slider(angle)
        error = target - (place - home)
        torque = np.clip(12 * error + 0.2 * integral - kd * rate * spin, -0.02, 0.02)
        slope = inertia(angle + 1e-20j).imag / 1e-20
        return spin, (-torque - slope * spin**2 / 2) / inertia(angle), error

    state, found = [START, 0, 0], []
    times = np.asarray(times)
    for second in range(10):
        target = 0.05 * (second % 2 == 0)
        span = (second, second + 1)
        options = {"rtol": tolerance, "atol": tolerance / 100, "method": method}
        run = solve_ivp(rates, span, state, args=(target,), dense_output=True, **options)
        state = run.y[:, -1]
        found.append(run.sol(times[np.minimum(times.astype(int), 9) == second]))
    angles, spins, _ = np.hstack(found)
    places, slopes = slider(angles)
    return places - home, slopes * spins
