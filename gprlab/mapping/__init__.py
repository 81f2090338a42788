"""Pipes in three dimensions, on a map: from a survey's lines to linked pipes, slices and exports."""

from gprlab.mapping.mapper import locate_and_map, map_pipes
from gprlab.mapping.pipe_map import PipeMap
from gprlab.mapping.random_streets import random_street
from gprlab.mapping.scoring import score_map
from gprlab.mapping.streets import Street, StreetPipe

__all__ = ["PipeMap", "Street", "StreetPipe", "locate_and_map", "map_pipes", "random_street", "score_map"]
