from listening.config.settings import *  # noqa: F403
