"""XDF recordings, as LabRecorder writes them."""
