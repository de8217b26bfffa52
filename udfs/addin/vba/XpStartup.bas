Attribute VB_Name = "XpStartup"
' Gives the function wizard its help. Nothing here may stop the add-in from loading.
Option Explicit

Private booked As Boolean

' MacroOptions needs a workbook in view, and is best kept out of Excel's own start.
Public Sub XpBookWizardHelp()
    On Error Resume Next
    If booked Then Exit Sub
    If Application.ActiveWorkbook Is Nothing Then Exit Sub
    booked = True
    Application.OnTime Now, "'" & ThisWorkbook.Name & "'!XpGiveWizardHelp"
End Sub

' Excel refuses MacroOptions for a hidden workbook at times, and then the add-in is shown briefly.
Public Sub XpGiveWizardHelp()
    Dim inView As Object
    Dim hadEvents As Boolean

    On Error Resume Next
    If Described() Then GoTo finished
    Set inView = Application.ActiveWorkbook
    hadEvents = Application.EnableEvents
    Application.EnableEvents = False
    Application.ScreenUpdating = False
    ThisWorkbook.IsAddin = False
    Described
    ThisWorkbook.IsAddin = True
    inView.Activate
    Application.ScreenUpdating = True
    Application.EnableEvents = hadEvents
finished:
    ThisWorkbook.Saved = True
End Sub

Private Function Described() As Boolean
    On Error GoTo notTaken
    XpDescribeAll
    Described = True
notTaken:
End Function
