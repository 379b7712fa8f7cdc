"""A Novabot mower and its charging station."""

from robots.novabot.client import Charger, Mower
from robots.novabot.model import ChargerModel, MowerModel, Recharge, Work

__all__ = ["Charger", "ChargerModel", "Mower", "MowerModel", "Recharge", "Work"]
