"""A chemistry's profile and a product's ends, as the gauge's section of a model."""

from tinysoh.profiles.datasheet import Datasheet
from tinysoh.profiles.models import from_datasheet, from_profile

__all__ = ["Datasheet", "from_datasheet", "from_profile"]
