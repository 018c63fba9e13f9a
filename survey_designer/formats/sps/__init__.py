"""SPS, the files in which crews and processors name sources, receivers and their relations."""
