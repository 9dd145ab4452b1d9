"""Spatial verification: was the rain in the wrong place, of the wrong amount or of the wrong shape?"""
