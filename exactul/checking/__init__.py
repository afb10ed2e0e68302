"""Judging other people's code against proved values. (``verification`` proves exactul's own.)"""
