"""A detector from Hugging Face, loaded by name. It needs `pip install 'grasptree[detr]'`."""

from PIL import Image
from transformers import pipeline


class HuggingFaceDetector:
    """Any model of the task `object-detection`. The default knows COCO's 80 classes."""

    def __init__(self, model="facebook/detr-resnet-50", threshold=0.3, ignore=("dining table",)):
        self._detect = pipeline("object-detection", model=model)
        self._threshold, self._ignore = threshold, ignore

    def __call__(self, image):
        """The pipeline's mappings of `label`, `score` and `box` are what Segment takes."""
        found = self._detect(Image.fromarray(image.colour), threshold=self._threshold)
        return [each for each in found if each["label"] not in self._ignore]
