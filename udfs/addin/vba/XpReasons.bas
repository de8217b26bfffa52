Attribute VB_Name = "XpReasons"
' Follows an error back from cell to cell. udfs/addin/ledger.py says where to look at each step.
Option Explicit
Option Private Module

Private Const MOST_STEPS As Long = 200
Private Const ANY_ERROR As Long = 0

Public Function XpWhy(ByVal given As Variant) As Variant
    Dim subject As Variant
    Dim found As Object

    On Error GoTo failed
    XpWhy = ""
    If XpWizardIsOpen() Then Exit Function
    If IsObject(given(0)) Then
        Set found = FirstError(given(0), ANY_ERROR, 0)
        If Not found Is Nothing Then XpWhy = Traced(found, Nothing, Empty)
    ElseIf Not IsMissing(given(0)) Then
        ' The error was made inside the formula that asks.
        subject = FirstErrorValue(given(0))
        If Not IsError(subject) Then Exit Function
        If IsArray(XpCallerKey()) Then
            XpWhy = Traced(Nothing, Application.Caller.Cells(1, 1), subject)
        Else
            XpWhy = XpAsk("trace", Array(Empty, subject, 0, 0))(0)
        End If
    End If
    Exit Function
failed:
    XpWhy = Err.Description
End Function

' Starts from an error cell, or else from a formula's cell and an error met within it.
Private Function Traced(ByVal cell As Object, ByVal anchor As Object, ByVal code As Variant) As String
    Dim answer As Variant
    Dim source As Object
    Dim steps As Long, down As Long, across As Long, i As Long

    For steps = 0 To MOST_STEPS
        If Not cell Is Nothing Then
            Set anchor = AnchorOf(cell)
            code = cell.Value2
            down = cell.Row - anchor.Row
            across = cell.Column - anchor.Column
        End If
        answer = XpAsk("trace", Array(XpKeyOf(anchor), code, down, across, XpBridgeFailure))
        Set source = Nothing
        For i = 2 To UBound(answer) Step 2
            Set source = FirstError(RangeOf(anchor, answer(i), answer(i + 1)), answer(1), down)
            If Not source Is Nothing Then Exit For
        Next i
        If source Is Nothing Then Exit For
        Set cell = source
    Next steps
    Traced = answer(0)
    If steps > 0 Then
        Traced = "From " & cell.Worksheet.Name & "!" & cell.Address(False, False) & ": " & answer(0)
    End If
End Function

' The cell that holds the formula of a spill or an array. Excel 2016 and 2019 know no spills.
Private Function AnchorOf(ByVal cell As Object) As Object
    Dim spills As Boolean

    Set AnchorOf = cell
    On Error Resume Next
    spills = cell.HasSpill
    If spills Then
        Set AnchorOf = cell.SpillParent
    ElseIf cell.HasArray Then
        Set AnchorOf = cell.CurrentArray.Cells(1, 1)
    End If
End Function

' Nothing if the reference, such as a name for a number, is not one to cells.
Private Function RangeOf(ByVal beside As Object, ByVal sheetName As String, _
                         ByVal reference As String) As Object
    Dim sheet As Object

    On Error Resume Next
    Set sheet = beside.Worksheet.Parent.Worksheets(sheetName)
    Set RangeOf = sheet.Range(reference)
    If RangeOf Is Nothing Then Set RangeOf = sheet.Evaluate(reference)
End Function

' The row `down` comes first, so that each layer of a tower is explained by its own inputs.
Private Function FirstError(ByVal target As Object, ByVal wanted As Long, ByVal down As Long) As Object
    Dim area As Object
    Dim values As Variant
    Dim r As Long, c As Long

    If target Is Nothing Then Exit Function
    For Each area In target.Areas
        values = XpRawValues(area)
        If IsArray(values) Then
            For r = 0 To UBound(values, 1)
                For c = 1 To UBound(values, 2)
                    If IsWanted(values, IIf(r = 0, down + 1, r), c, wanted) Then
                        Set FirstError = area.Cells(IIf(r = 0, down + 1, r), c)
                        Exit Function
                    End If
                Next c
            Next r
        ElseIf Matches(values, wanted) Then
            Set FirstError = area.Cells(1, 1)
            Exit Function
        End If
    Next area
End Function

Private Function IsWanted(ByRef values As Variant, ByVal r As Long, ByVal c As Long, _
                          ByVal wanted As Long) As Boolean
    If r <= UBound(values, 1) Then IsWanted = Matches(values(r, c), wanted)
End Function

Private Function Matches(ByVal content As Variant, ByVal wanted As Long) As Boolean
    If IsError(content) Then Matches = (wanted = ANY_ERROR Or CLng(content) = wanted)
End Function

Private Function FirstErrorValue(ByVal values As Variant) As Variant
    Dim content As Variant

    If Not IsArray(values) Then values = Array(values)
    For Each content In values
        If IsError(content) Then
            FirstErrorValue = content
            Exit Function
        End If
    Next content
End Function
