"""The three networks. Each takes (batch, height, width, 3), with the light already taken out."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from muhur_oracle.vision.meter.outputs import LAYOUTS, STEPS


def convolution(
    inputs: int, outputs: int, stride: int | tuple[int, int] = 1, kernel: tuple[int, int] = (3, 3)
) -> nn.Module:
    padding = kernel[0] // 2, kernel[1] // 2
    layer = nn.Conv2d(inputs, outputs, kernel, stride, padding, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class Residual(nn.Module):
    def __init__(self, channels: int, kernel: tuple[int, int] = (3, 3)) -> None:
        super().__init__()
        self.branch = convolution(channels, channels, kernel=kernel)

    def forward(self, features: Tensor) -> Tensor:
        return features + self.branch(features)


class Locator(nn.Module):
    """For each cell of a photo: is a counter here, where is its middle, how long is it, and which way does it lie."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(convolution(3, 16, 2), convolution(16, 32, 2), convolution(32, 48, 2), Residual(48))
        self.middle = nn.Sequential(convolution(48, 64, 2), Residual(64))
        self.coarse = nn.Sequential(convolution(64, 96, 2), Residual(96), convolution(96, 64, kernel=(1, 1)))
        self.merge = nn.Sequential(Residual(64), convolution(64, 48, kernel=(1, 1)))
        self.head = nn.Sequential(convolution(48, 32), nn.Conv2d(32, 6, 1))
        nn.init.constant_(self.head[1].bias[:1], -4)

    def forward(self, pixels: Tensor) -> Tensor:
        fine = self.fine(pixels.permute(0, 3, 1, 2))
        middle = self.middle(fine)
        middle = self.merge(middle + functional.interpolate(self.coarse(middle), scale_factor=2))
        return self.head(fine + functional.interpolate(middle, scale_factor=2)).float()


class Outliner(nn.Module):
    """From a rough crop: whether it holds a counter, and the counter's four corners."""

    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            *(convolution(3, 16, 2), convolution(16, 32, 2), Residual(32)),
            *(convolution(32, 48, 2), Residual(48), convolution(48, 64, 2), Residual(64), Residual(64, (1, 5))),
            convolution(64, 32, kernel=(1, 1)),
        )
        self.neck = nn.Sequential(nn.Flatten(), nn.Linear(32 * 4 * 10, 128), nn.BatchNorm1d(128), nn.ReLU())
        self.head = nn.Linear(128, 9)

    def forward(self, pixels: Tensor) -> Tensor:
        features = self.neck(self.body(pixels.permute(0, 3, 1, 2)))
        with torch.autocast("cpu", enabled=False):
            return self.head(features.float())


class WheelReader(nn.Module):
    """From a straightened counter: its layout and, for each column, the nearest wheel's position and middle."""

    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            *(convolution(3, 16, 2), convolution(16, 48, 2), Residual(48)),
            *(convolution(48, 64, 2), Residual(64), Residual(64), convolution(64, 96, (2, 1))),
            *(nn.Conv2d(96, 128, (3, 1), bias=False), nn.BatchNorm2d(128), nn.ReLU(), Residual(128, (1, 5))),
        )
        self.overview = nn.Sequential(
            convolution(128, 32, (1, 2), (1, 3)), nn.Flatten(), nn.Linear(32 * 16, 128), nn.BatchNorm1d(128), nn.ReLU()
        )
        self.hint = nn.Linear(128, 128)
        self.context = nn.Sequential(Residual(128, (1, 5)), Residual(128, (1, 3)))
        self.layout = nn.Linear(128, len(LAYOUTS) + 1)
        self.columns = nn.Conv2d(128, STEPS + 2, 1)

    def forward(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        features = self.body(pixels.permute(0, 3, 1, 2))
        overview = self.overview(features)
        columns = self.columns(self.context(features + self.hint(overview)[:, :, None, None]))
        columns = columns[:, :, 0].transpose(1, 2).float()
        return self.layout(overview).float(), columns[..., :STEPS], columns[..., STEPS], columns[..., STEPS + 1]
