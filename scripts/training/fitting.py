"""Fits one network to its pool and exports it."""

import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from muhur_oracle.vision.dials.dice import Dice
from muhur_oracle.vision.meter.geometry import Array
from muhur_oracle.vision.meter.lighting import evened, standardised
from scripts.training import losses, networks, samples, variations
from scripts.training.pools import Pool

_REPORT_EVERY = 250
# Without the processor's own instructions for it, bfloat16 is many times slower than float32.
_HAS_BFLOAT16 = torch.cpu.get_capabilities().get("avx512_bf16", False)


@dataclass(frozen=True)
class Task:
    network: Callable[[], nn.Module]
    losses: Callable[[nn.Module, losses.Batch], losses.Losses]
    vary: Callable[[Dice, variations.Batch], None]
    prepare: Callable[[Array], Array]
    batch_size: int
    shape: tuple[int, ...]


TASKS = {
    "locator": Task(
        networks.Locator, losses.locator_losses, variations.vary_outlined, evened, 16, samples.SCENE[0].shape
    ),
    "outliner": Task(
        networks.Outliner, losses.outliner_losses, variations.vary_outlined, standardised, 48, samples.OUTLINE[0].shape
    ),
    "wheels": Task(
        networks.WheelReader, losses.wheel_losses, variations.vary_wheels, standardised, 48, samples.WHEELS[0].shape
    ),
}


def fit(name: str, folder: Path, steps: int, rate: float, seed: int) -> None:
    """Goes on from the weights in `folder`, if it has any, and leaves the new ones there."""
    task, weights = TASKS[name], folder / f"{name}.pt"
    torch.manual_seed(seed)
    network = task.network().to(memory_format=torch.channels_last)
    if weights.exists():
        network.load_state_dict(torch.load(weights))
    hidden = [p for p in network.parameters() if p.ndim > 1 and p.shape[0] >= 32 and p.shape[1] > 3]
    others = [p for p in network.parameters() if all(p is not q for q in hidden)]
    optimisers = Muon(hidden), torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0, fused=True)
    pool, dice, totals = Pool(folder / name, seed), Dice(seed), defaultdict[str, float](float)
    for step in range(1, steps + 1):
        batch = pool.batch(task.batch_size)
        task.vary(dice, batch)
        batch["pixels"] = np.stack([task.prepare(pixels) for pixels in batch["pixels"]])
        with torch.autocast("cpu", torch.bfloat16, enabled=_HAS_BFLOAT16):
            parts = task.losses(network, {key: torch.from_numpy(value) for key, value in batch.items()})
        loss: Tensor = sum(parts.values())
        loss.backward()
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate * min(step / 50, 1, (steps + 1 - step) / (steps * 0.8))
            optimiser.step()
            optimiser.zero_grad()
        for key, value in parts.items():
            totals[key] += value.item() / _REPORT_EVERY
        if step % _REPORT_EVERY == 0 or step == steps:
            print(name, step, *(f"{key} {value:.4f}" for key, value in totals.items()), file=sys.stderr, flush=True)
            totals.clear()
            torch.save(network.state_dict(), weights)


def export(name: str, folder: Path, destination: Path) -> None:
    network = TASKS[name].network()
    network.load_state_dict(torch.load(folder / f"{name}.pt"))
    axes = {0: "batch", 1: "height", 2: "width"} if name == "locator" else {0: "batch"}
    example = torch.zeros((2, *TASKS[name].shape))
    path = destination / f"{name}.onnx"
    torch.onnx.export(
        network.eval(), (example,), path, input_names=["pixels"], dynamic_axes={"pixels": axes}, dynamo=False
    )


class Muon(torch.optim.Optimizer):
    """Momentum with orthogonalised steps (Jordan and others, 2024). PyTorch's own takes no convolution kernels."""

    def __init__(self, parameters: list[nn.Parameter]) -> None:
        super().__init__(parameters, {"lr": 0.0})

    @torch.no_grad()  # type: ignore[untyped-decorator]
    def step(self) -> None:
        rate = self.param_groups[0]["lr"]
        for parameter in self.param_groups[0]["params"]:
            momentum = self.state[parameter].setdefault("momentum", torch.zeros_like(parameter))
            momentum.lerp_(parameter.grad, 0.08)
            update = _orthogonalised(parameter.grad.lerp(momentum, 0.92).flatten(1))
            parameter.mul_(1 - rate * 0.08)
            parameter.add_(update.view(parameter.shape), alpha=-rate * 0.2 * max(update.shape) ** 0.5)


def _orthogonalised(matrix: Tensor) -> Tensor:
    matrix = (matrix / (matrix.norm() + 1e-7)).to(torch.bfloat16 if _HAS_BFLOAT16 else torch.float32)
    for _ in range(4):
        gram = matrix @ matrix.T
        matrix = torch.addmm(matrix, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), matrix, beta=3.4445)
    return matrix.float()
