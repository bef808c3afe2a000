"""A small source under sensors that lie at random on a disc."""

import numpy as np
from support import ricker, write_record
from waves import scattered, white

RATE, VELOCITY, PEAK_HZ = 100.0, 3.0, 10.0
SOURCE = np.array([0.32, -0.21, 1.0])  # x, y and depth
AIM = "--source 0.32,-0.21,1 --velocity 3"


def travel_times(places, source=SOURCE):
    return np.hypot(np.hypot(*(places[:, :2] - source[:2]).T), source[2]) / VELOCITY


def at_reference(source=SOURCE):
    return travel_times(np.zeros((1, 2)), source)[0]


def pulses(arrivals_s, seconds):
    return ricker(np.arange(round(seconds * RATE)) / RATE - np.c_[arrivals_s], PEAK_HZ)


def write_buried(path, sensors=20, seconds=8, origin_s=4.0, noise=0.01):
    places = scattered(sensors)
    samples = pulses(origin_s + travel_times(places), seconds)
    write_record(path, samples + noise * white(*samples.shape), places, RATE)
    return places
