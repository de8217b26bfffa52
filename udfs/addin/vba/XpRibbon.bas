Attribute VB_Name = "XpRibbon"
' Runs a button's macro. Python works in a thread while this loop carries out its requests, so no
' call lasts long, the status bar moves, and a workbook that is opened can calculate.
Option Explicit

Private Const ESCAPE_PRESSED As Long = 18

Public Sub XpRibbonClick(control As IRibbonControl)
    XpRunMacro control.Tag
End Sub

Public Sub XpRunMacro(ByVal buttonTag As String)
    Dim book As Object
    Dim request As Variant
    Dim failure As String
    Dim escaped As Boolean

    On Error GoTo failed
    Set book = Application.ActiveWorkbook
    Application.EnableCancelKey = xlErrorHandler
    Application.StatusBar = "xlpricing: starting"
    XpTryAgainNow
    request = XpAsk("macro_start", Array(buttonTag))
    Do Until request(0) = "done"
        If request(0) = "wait" Then
            Application.StatusBar = request(1)
            ' Excel repaints, but takes no typing and no second click.
            Application.Interactive = False
            DoEvents
            Application.Interactive = True
            request = XpAsk("macro_wait", Array(True))
        Else
            request = XpAsk("macro_reply", Outcome(book, request))
        End If
    Loop
    failure = request(1)
    GoTo finished
failed:
    escaped = (Err.Number = ESCAPE_PRESSED)
    If Not escaped Then failure = Err.Description
    Resume finished
finished:
    On Error Resume Next
    Application.Interactive = True
    Application.StatusBar = False
    Application.EnableCancelKey = xlInterrupt
    If escaped Then XpAsk "macro_stop", Array(True)
    If failure <> "" Then MsgBox failure, vbExclamation, "xlpricing"
End Sub

' The answer and an empty text, or nothing and what went wrong. Esc cannot cut a request short.
Private Function Outcome(ByVal book As Object, ByVal request As Variant) As Variant
    Application.EnableCancelKey = xlDisabled
    On Error GoTo refused
    Outcome = Array(XpPerform(book, request), "")
    Application.EnableCancelKey = xlErrorHandler
    Exit Function
refused:
    Outcome = Array(Empty, Err.Description)
    Application.EnableCancelKey = xlErrorHandler
End Function
