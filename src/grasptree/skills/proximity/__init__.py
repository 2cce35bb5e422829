"""Refining a grasp by infrared sensors on three fingertips (Luberto et al.)."""
