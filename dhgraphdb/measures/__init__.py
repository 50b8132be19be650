"""Signature, overlap, reciprocity and motifs: arrays in, numbers out."""
