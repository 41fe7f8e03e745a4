"""The one door: a user's argument becomes a checked image on a device."""
