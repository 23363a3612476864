"""Settings, from the environment."""

INSTALLED_APPS = ["listening"]
USE_TZ = True
