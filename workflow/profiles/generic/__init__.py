"""Submits, watches and cancels jobs for the cluster-generic executor."""
