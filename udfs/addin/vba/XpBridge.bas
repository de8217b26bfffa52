Attribute VB_Name = "XpBridge"
' Starts Python through xlwings' DLL and calls it. The declaration and the calling convention are
' xlwings', under this licence:
'
{{licence}}
'
' Unlike xlwings' own module, this one reads no setting from any workbook or file. The command is
' fixed when the add-in is built, so every workbook shares one Python and none can choose another.
Option Explicit
Option Private Module

#If Win64 Then
    Private Const DLL_NAME As String = "xlwings64-{{xlwings}}.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-{{xlwings}}.dll" ( _
        ByRef started As Variant, ByVal launch As String, ByVal mode As Long) As Long
#Else
    Private Const DLL_NAME As String = "xlwings32-{{xlwings}}.dll"
    Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-{{xlwings}}.dll" ( _
        ByRef started As Variant, ByVal launch As String, ByVal mode As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal file As LongPtr) As LongPtr
Private Declare PtrSafe Function FindWindowW Lib "user32" ( _
    ByVal windowClass As LongPtr, ByVal windowTitle As LongPtr) As LongPtr

Private Const ENTRY_MODULE As String = "udfs.addin.entry"
Private Const START_OR_REUSE As Long = 1
Private Const SECONDS_BETWEEN_TRIES As Long = 20
Private Const NO_PYTHON As Long = vbObjectError + 513

Private dllLoaded As Boolean
Private nextTry As Date
Private startFailure As String

' Calls a function of udfs/addin/entry.py. The brackets hand the arguments over by value.
Public Function XpAsk(ByVal procedure As String, ByVal given As Variant) As Variant
    XpAsk = XLPy().CallUDF(ENTRY_MODULE, (procedure), (given))
End Function

Public Function XLPy() As Object
    Dim started As Variant
    Dim dllPath As String

    ' Without the pause, each of a workbook's cells would wait for the same failure.
    If Now < nextTry Then Err.Raise NO_PYTHON, "xlpricing", startFailure
    If Not dllLoaded Then
        ' Once loaded by its full path, the DLL is the one that the declaration finds by name.
        dllPath = XpDllFolder() & "\" & DLL_NAME
        dllLoaded = (LoadLibraryW(StrPtr(dllPath)) <> 0)
        If Not dllLoaded Then GiveUp dllPath & " could not be loaded."
    End If
    If XLPyDLLActivateAuto(started, XpLaunchCommand(), START_OR_REUSE) <> 0 Then
        GiveUp CStr(started)
    End If
    Set XLPy = started
End Function

Public Sub XpTryAgainNow()
    nextTry = 0
End Sub

Private Sub GiveUp(ByVal cause As String)
    startFailure = "Python did not start; run 'xlpricing doctor' in a terminal. " & cause
    nextTry = DateAdd("s", SECONDS_BETWEEN_TRIES, Now)
    Err.Raise NO_PYTHON, "xlpricing", startFailure
End Sub

' Excel greys out its New button while the function wizard is open, but at other times too. So
' there must also be a window of the wizard's class.
Public Function XpWizardIsOpen() As Boolean
    Dim wizardClass As String

    On Error GoTo notKnown
    If Application.CommandBars("Standard").Controls(1).Enabled Then Exit Function
    wizardClass = "bosa_sdm_XL9"
    XpWizardIsOpen = (FindWindowW(StrPtr(wizardClass), 0) <> 0)
notKnown:
End Function
