"""Neagu and others, Bul. Inst. Polit. Iași 65(2), 2019: an Rprop MLP and BPTT."""
