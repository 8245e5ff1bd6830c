"""A chemistry's profile and a product's ends, as plain data; and fitting one to a log."""

from tinysoh.profiles.datasheet import Datasheet

__all__ = ["Datasheet"]
