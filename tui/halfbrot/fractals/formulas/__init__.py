"""The steps that escape-time pictures iterate."""
