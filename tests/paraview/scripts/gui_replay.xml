<?xml version="1.0" ?>
<!-- The steps of docs/gui.md, with a mistake on the way. -->
<pqevents>
  <pqevent object="pqClientMainWindow/menubar" command="activate" arguments="menu_File" />
  <pqevent object="pqClientMainWindow/menubar/menu_File" command="activate" arguments="actionFileOpen" />
  <pqevent object="pqClientMainWindow/FileOpenDialog" command="filesSelected" arguments="$PARAVIEW_DATA_ROOT/scan.tif" />
  <pqevent object="pqClientMainWindow/pqSelectReaderDialog/listWidget" command="currentChangedbyItemName" arguments="Porous Image" />
  <pqevent object="pqClientMainWindow/pqSelectReaderDialog/okButton" command="activate" arguments="" />
  <pqevent object="pqClientMainWindow/propertiesDock/propertiesPanel/Accept" command="activate" arguments="" />

  <pqevent object="pqClientMainWindow/menubar" command="activate" arguments="menuFilters" />
  <pqevent object="pqClientMainWindow/menubar/menuFilters/Permeability" command="activate" arguments="PermeabilityTensor" />
  <pqevent object="@PANEL@/VoxelSize/DoubleLineEdit0" command="set_string" arguments="5" />
  <pqevent object="@PANEL@/LengthUnit/ComboBox" command="activated" arguments="um" />
  <pqevent object="@PANEL@/Boundary/ComboBox" command="activated" arguments="periodic" />
  <pqevent object="pqClientMainWindow/propertiesDock/propertiesPanel/Accept" command="activate" arguments="" />

  <pqevent object="@PANEL@/PoreRange/DoubleLineEdit0" command="set_string" arguments="9" />
  <pqevent object="pqClientMainWindow/propertiesDock/propertiesPanel/Accept" command="activate" arguments="" />
  <pqevent object="@PANEL@/PoreRange/DoubleLineEdit0" command="set_string" arguments="0" />
  <pqevent object="pqClientMainWindow/propertiesDock/propertiesPanel/Accept" command="activate" arguments="" />

  <pqevent object="pqClientMainWindow/pythonShellDock/pythonShell/consoleWidget" command="executeCommand" arguments="import gui_answer" />
</pqevents>
