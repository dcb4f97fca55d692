"""Writes resnet.json: timm's features of the first coherence image in signals.json.

Needs torch, torchvision, timm and safetensors, and downloads two models. It also writes two narrow
ResNets with random weights, so that the tests need no download.
"""

import json
from pathlib import Path
from typing import Any

import timm
import torch
from safetensors.numpy import save_file
from timm.data import IMAGENET_DEFAULT_MEAN, IMAGENET_DEFAULT_STD
from timm.models.resnet import BasicBlock, Bottleneck, ResNet
from torchvision.transforms.functional import normalize

HERE = Path(__file__).parent


def narrow(block: Any, layers: list[int], channels: list[int], file: str) -> Any:
    """Stored in half precision, and so rounded to it first."""
    model = ResNet(block, layers, channels=channels, num_classes=2)
    for module in model.modules():
        if isinstance(module, torch.nn.BatchNorm2d):
            for values in (module.weight, module.running_var):
                values.data.uniform_(0.5, 1.5)
            for values in (module.bias, module.running_mean):
                values.data.normal_(0, 0.2)
    save_file({name: values.numpy() for name, values in model.half().state_dict().items()}, HERE / file)
    return model.float()


def main() -> None:
    torch.manual_seed(1)
    coherence = json.loads((HERE / "signals.json").read_text())["cases"][0]["features"]["coherence"]
    image = torch.nn.functional.interpolate(torch.tensor(coherence).reshape(1, 3, 3, 3), size=64)
    image = normalize(image, IMAGENET_DEFAULT_MEAN, IMAGENET_DEFAULT_STD)
    models = {
        "basic.safetensors": narrow(BasicBlock, [2, 1, 1, 2], [8, 8, 12, 16], "basic.safetensors"),
        # As deep as ResNet-101.
        "deep.safetensors": narrow(Bottleneck, [3, 4, 23, 3], [4, 4, 4, 8], "deep.safetensors"),
    }
    for name in ("resnet18.a1_in1k", "resnet50.a1_in1k"):
        models[f"timm/{name}"] = timm.create_model(name, pretrained=True)
    features = {}
    with torch.no_grad():
        for name, model in models.items():
            pooled = model.eval().forward_head(model.forward_features(image), pre_logits=True)
            features[name] = [float(f"{value:.6g}") for value in pooled[0].tolist()]
    references = {"versions": {"torch": torch.__version__, "timm": timm.__version__}, "features": features}
    (HERE / "resnet.json").write_text(json.dumps(references, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main()
