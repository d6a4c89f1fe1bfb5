"""Which channel of a file or stream is the ECG or the EEG, and in what unit."""
