"""Impedance spectra: from an analyser's files, or from a logged square or stepped current."""
