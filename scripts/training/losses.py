"""How wrong each network is on a batch."""

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as binary_loss
from torch.nn.functional import cross_entropy, smooth_l1_loss

from muhur_oracle.vision.meter import outputs
from muhur_oracle.vision.meter.geometry import OUTLINE_FRAME

Batch = dict[str, Tensor]
Losses = dict[str, Tensor]

POSITION_BLUR = 0.07  # of a digit: the width of the bell that stands for a wheel's position


def locator_losses(network: nn.Module, batch: Batch) -> Losses:
    maps, corners = network(batch["pixels"]), batch["corners"]
    axis = (corners[:, 1] + corners[:, 2] - corners[:, 0] - corners[:, 3]) / 2
    length = axis.norm(dim=1).clamp(min=1)[:, None, None]
    cos, sin = axis[:, 0, None, None] / length, axis[:, 1, None, None] / length
    cells = (torch.arange(maps.shape[-1]) + 0.5) * outputs.LOCATOR_STRIDE - 0.5
    middle = corners.mean(1)[..., None, None]
    across, down = torch.broadcast_tensors(middle[:, 0] - cells, middle[:, 1] - cells[:, None])
    along, aside = (across * cos + down * sin) / (length * 0.16), (down * cos - across * sin) / (length * 0.05 + 2)
    heat = torch.exp(-(along**2 + aside**2) / 2) * batch["present"][:, None, None]

    shape = [across / 16, down / 16, (length / outputs.LOCATOR_LENGTH).log(), cos**2 - sin**2, 2 * sin * cos]
    error = smooth_l1_loss(maps[:, 1:], torch.stack(torch.broadcast_tensors(*shape), 1), beta=0.05, reduction="none")
    error = (error * torch.tensor([0.5, 0.5, 2, 1, 1])[:, None, None]).sum(1)
    focus = (maps[:, 0].sigmoid() - heat).abs()
    return {
        "heat": 4 * (binary_loss(maps[:, 0], heat, reduction="none") * focus).sum() / heat.sum(),
        "shape": (error * heat).sum() / heat.sum(),
    }


def outliner_losses(network: nn.Module, batch: Batch) -> Losses:
    answer, present = network(batch["pixels"]), batch["present"]
    target = (batch["corners"] - torch.from_numpy(OUTLINE_FRAME.corners)).flatten(1) / outputs.OUTLINE_UNIT
    error = smooth_l1_loss(answer[:, 1:], target, beta=0.03, reduction="none").mean(1)
    return {"present": 0.2 * binary_loss(answer[:, 0], present), "corners": (error * present).sum() / present.sum()}


def wheel_losses(network: nn.Module, batch: Batch) -> Losses:
    layout, positions, middles, decimal = network(batch["pixels"])
    centres, readable = batch["centres"], (batch["layout"] != outputs.NOT_READABLE)[:, None]
    columns = (torch.arange(middles.shape[1]) + 0.5) * outputs.COLUMN_WIDTH - 0.5
    distance, wheel = (columns[None, :, None] - centres[:, None, :]).abs().min(2)
    nearness = torch.exp(-((distance / 6) ** 2) / 2)

    steps = torch.arange(outputs.STEPS) / outputs.STEPS_PER_DIGIT
    gap = (batch["positions"].gather(1, wheel)[..., None] - steps + 5) % 10 - 5
    bell = torch.softmax((-((gap / POSITION_BLUR) ** 2) / 2).clamp(min=-30), 2)
    is_decimal = wheel >= torch.tensor([whole for whole, _ in outputs.LAYOUTS] + [0])[batch["layout"], None]
    weight = nearness * torch.where(is_decimal, 0.6, 1) * (distance < 14)
    return {
        "layout": 0.6 * cross_entropy(layout, batch["layout"]),
        "position": (-(bell * positions.log_softmax(2)).sum(2) * weight).sum() / weight.sum(),
        "middle": (binary_loss(middles, nearness, reduction="none") * readable).mean(),
        # Inference does not use this answer; asking for it teaches the layout's cues sooner.
        "decimal": 0.5 * (binary_loss(decimal, is_decimal.float(), reduction="none") * nearness).sum() / nearness.sum(),
    }
