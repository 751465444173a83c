"""For the scripts that run inside ParaView: fetch data, count solves, and hand findings to the test."""

import json

import numpy as np
from paraview import servermanager
from vtkmodules.util.numpy_support import vtk_to_numpy

findings = {}


def count_solves():
    """A list that grows by one for each solve on this rank."""
    from permaview.solver import driver

    solves, solve = [], driver.run

    def counted(*arguments, **settings):
        solves.append(1)
        return solve(*arguments, **settings)

    driver.run = counted
    return solves


def row(attributes, index=0):
    columns = map(attributes.GetAbstractArray, range(attributes.GetNumberOfArrays()))
    return {
        one.GetName(): one.GetValue(index) if one.GetNumberOfComponents() == 1 else one.GetTuple(index)
        for one in columns
        if one.GetNumberOfTuples()
    }


def table(permeability):
    return row(servermanager.Fetch(permeability, idx=2).GetRowData())


def array(attributes, name):
    return np.array(vtk_to_numpy(attributes.GetArray(name)))


def hand_over():
    with open("findings.json", "w") as file:
        json.dump(findings, file)
