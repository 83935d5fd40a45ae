"""A simulated estimate beside the values that formulas give. It tests premises, and never changes a verdict."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

Progress = Callable[[float], None]
"""Called with the share of a simulation that is done, from 0 to 1."""


@dataclass(frozen=True)
class Evidence:
    """`estimate` of `quantity` with its interval, and `predictions` by name, such as "printed" and "corrected"."""

    quantity: str
    setting: str
    estimate: float
    half_width: float
    confidence: float
    predictions: Mapping[str, float]

    @property
    def interval(self) -> str:
        return f"{self.estimate:.6g} ± {self.half_width:.2g} ({100 * self.confidence:g}% interval)"

    def agrees(self, prediction: str) -> bool:
        """Whether the interval contains the named prediction."""
        return bool(abs(self.predictions[prediction] - self.estimate) <= self.half_width)

    def to_dict(self) -> dict[str, Any]:
        return {
            "quantity": self.quantity,
            "setting": self.setting,
            "estimate": float(self.estimate),
            "interval": [float(self.estimate - self.half_width), float(self.estimate + self.half_width)],
            "confidence": self.confidence,
            "predictions": [
                {"name": name, "value": float(value), "inside": self.agrees(name)}
                for name, value in self.predictions.items()
            ],
        }


Experiment = Callable[[Progress], list[Evidence]]
