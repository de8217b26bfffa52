Attribute VB_Name = "XpCells"
' What every formula does: raw values in, real cell errors out.
Option Explicit
Option Private Module

Private Const SEVERAL_AREAS As Long = 2999 ' as in udfs/addin/com_values.py
Private Const FIRST_CELL As Long = 3 ' of an answer, after its height, width and kind

Public XpBridgeFailure As String

Public Function XpCall(ByVal formulaName As String, ByVal given As Variant) As Variant
    Dim packed() As Variant
    Dim i As Long

    On Error GoTo failed
    If XpWizardIsOpen() Then
        ' Not Empty, which would stand in the cell as a price of 0.
        XpCall = CVErr(xlErrNA)
        Exit Function
    End If
    ReDim packed(0 To UBound(given) + 2)
    packed(0) = formulaName
    packed(1) = XpCallerKey()
    For i = 0 To UBound(given)
        If IsObject(given(i)) Then
            packed(i + 2) = XpRawValues(given(i))
        ElseIf Not IsMissing(given(i)) Then
            packed(i + 2) = given(i)
        End If
    Next i
    XpCall = Unpacked(XpAsk("formula", packed))
    XpBridgeFailure = ""
    Exit Function
failed:
    XpBridgeFailure = Err.Description
    XpCall = CVErr(xlErrNA)
End Function

' Value2 gives dates and currencies as plain numbers.
Public Function XpRawValues(ByVal target As Object) As Variant
    Dim used As Object

    If target.Areas.Count > 1 Then
        ' Value2 would give the first area alone.
        XpRawValues = CVErr(SEVERAL_AREAS)
    ElseIf target.Rows.Count = target.Worksheet.Rows.Count Then
        Set used = target.Worksheet.UsedRange
        XpRawValues = target.Resize(used.Row + used.Rows.Count - 1).Value2
    Else
        XpRawValues = target.Value2
    End If
End Function

' Reasons are filed under the formula's text, which unlike its address survives inserted rows.
Public Function XpKeyOf(ByVal cell As Object) As Variant
    XpKeyOf = Array(cell.Worksheet.Parent.Name, cell.Worksheet.Name, cell.Formula)
End Function

' Empty when the caller is a macro and not a cell.
Public Function XpCallerKey() As Variant
    On Error GoTo notACell
    If TypeName(Application.Caller) = "Range" Then
        XpCallerKey = XpKeyOf(Application.Caller.Cells(1, 1))
    End If
notACell:
End Function

Private Function Unpacked(ByVal answer As Variant) As Variant
    Dim mixed() As Variant
    Dim texts() As String
    Dim rowCount As Long, columnCount As Long, r As Long, c As Long

    rowCount = answer(0)
    columnCount = answer(1)
    If rowCount = 1 And columnCount = 1 Then
        Unpacked = AsCell(answer(FIRST_CELL))
    ElseIf answer(2) Then
        ' An array of strings, unlike one of variants, may hold texts of over 255 characters.
        ReDim texts(1 To rowCount, 1 To columnCount)
        For r = 1 To rowCount
            For c = 1 To columnCount
                texts(r, c) = answer(FIRST_CELL + (r - 1) * columnCount + c - 1)
            Next c
        Next r
        Unpacked = texts
    Else
        ReDim mixed(1 To rowCount, 1 To columnCount)
        For r = 1 To rowCount
            For c = 1 To columnCount
                mixed(r, c) = AsCell(answer(FIRST_CELL + (r - 1) * columnCount + c - 1))
            Next c
        Next r
        Unpacked = mixed
    End If
End Function

' Numbers come as Double, so a whole type marks an error, and no text can be taken for one.
Private Function AsCell(ByVal sent As Variant) As Variant
    If VarType(sent) = vbLong Or VarType(sent) = vbInteger Then
        AsCell = CVErr(sent)
    Else
        AsCell = sent
    End If
End Function
