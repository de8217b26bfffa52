Attribute VB_Name = "XpRequests"
' The requests of udfs/addin/excel.py. All deciding is done there.
Option Explicit
Option Private Module

Private Const PRODUCT As String = "xlpricing"
Private Const REFUSED As Long = vbObjectError + 514
Private Const FOLDER_PICKER As Long = 4

Public Function XpPerform(ByVal book As Object, ByVal request As Variant) As Variant
    Select Case request(0)
        Case "tell"
            MsgBox request(1), vbInformation, PRODUCT
        Case "confirm"
            XpPerform = (MsgBox(request(1), vbYesNo + vbQuestion + vbDefaultButton2, PRODUCT) = vbYes)
        Case "ask"
            XpPerform = Typed(request(1), request(2))
        Case "choose_file"
            XpPerform = Application.GetOpenFilename(request(2), 1, request(1))
        Case "choose_folder"
            XpPerform = ChosenFolder(request(1))
        Case "save_as"
            XpPerform = Application.GetSaveAsFilename(request(2), "Workbook (*.xlsx),*.xlsx", 1, request(1))
        Case "open"
            Application.Workbooks.Open request(1)
        Case "browse"
            ThisWorkbook.FollowHyperlink request(1)
        Case "book"
            XpPerform = Array("", "")
            If Not book Is Nothing Then XpPerform = Array(book.Name, book.Path)
        Case "names"
            If Not book Is Nothing Then XpPerform = NamesIn(book)
        Case Else
            If book Is Nothing Then
                Err.Raise REFUSED, PRODUCT, "No workbook is open for editing; open one, or enable editing"
            End If
            XpPerform = PerformedOn(book, request)
    End Select
End Function

Private Function PerformedOn(ByVal book As Object, ByVal request As Variant) As Variant
    Select Case request(0)
        Case "save_copy"
            Application.Calculate
            book.SaveCopyAs request(1)
        Case "selection"
            PerformedOn = Array(Selected().Worksheet.Name, Selected().Address, XpRawValues(Selected()))
        Case "explain"
            PerformedOn = XpWhy(Array(Selected()))
        Case "insert_sheet"
            InsertSheet book, request(1)
        Case "point_name"
            book.Names(request(1)).RefersTo = request(2)
        Case "links"
            PerformedOn = book.LinkSources(xlExcelLinks)
        Case "redirect_link"
            If StrComp(request(1), ThisWorkbook.FullName, vbTextCompare) <> 0 Then
                book.ChangeLink request(1), ThisWorkbook.FullName, xlLinkTypeExcelLinks
            End If
        Case "formulas"
            PerformedOn = OurFormulas(book)
        Case "enter"
            PerformedOn = Entered(book, request)
        Case Else
            Err.Raise REFUSED, PRODUCT, "The add-in is out of date; run: xlpricing addin install"
    End Select
End Function

' False for Cancel, which InputBox tells from an empty answer only by a null pointer.
Private Function Typed(ByVal question As String, ByVal suggestion As String) As Variant
    Dim answer As String

    answer = InputBox(question, PRODUCT, suggestion)
    If StrPtr(answer) = 0 Then Typed = False Else Typed = answer
End Function

Private Function ChosenFolder(ByVal heading As String) As Variant
    Dim picker As Object

    Set picker = Application.FileDialog(FOLDER_PICKER)
    picker.Title = heading
    ChosenFolder = False
    If picker.Show Then ChosenFolder = picker.SelectedItems(1)
End Function

Private Function Selected() As Object
    If TypeName(Application.Selection) <> "Range" Then
        Err.Raise REFUSED, PRODUCT, "No cells are selected; select them first"
    End If
    Set Selected = Application.Selection
End Function

Private Function NamesIn(ByVal book As Object) As Variant
    Dim found As New Collection
    Dim defined As Object

    For Each defined In book.Names
        found.Add defined.Name
    Next defined
    NamesIn = AsArray(found)
End Function

Private Sub InsertSheet(ByVal book As Object, ByVal file As String)
    Dim source As Object
    Dim failure As String

    Set source = Application.Workbooks.Open(file)
    On Error Resume Next
    source.Worksheets(1).Copy After:=book.Sheets(book.Sheets.Count)
    failure = Err.Description
    On Error GoTo 0
    source.Close False
    If failure <> "" Then Err.Raise REFUSED, PRODUCT, failure
End Sub

Private Function OurFormulas(ByVal book As Object) As Variant
    Dim found As New Collection
    Dim sheet As Object, cell As Object, defined As Object

    For Each sheet In book.Worksheets
        For Each cell In FormulaCells(sheet)
            If InStr(1, cell.Formula, "XP_", vbTextCompare) > 0 And LeadsItsArray(cell) Then
                found.Add Array(sheet.Name, cell.Address(False, False), FormulaOf(cell))
            End If
        Next cell
    Next sheet
    For Each defined In book.Names
        If InStr(1, defined.RefersTo, "XP_", vbTextCompare) > 0 Then
            found.Add Array("", defined.Name, defined.RefersTo)
        End If
    Next defined
    OurFormulas = AsArray(found)
End Function

' SpecialCells raises an error when it finds nothing.
Private Function FormulaCells(ByVal sheet As Object) As Object
    Set FormulaCells = New Collection
    On Error Resume Next
    Set FormulaCells = sheet.UsedRange.SpecialCells(xlCellTypeFormulas)
End Function

Private Function LeadsItsArray(ByVal cell As Object) As Boolean
    LeadsItsArray = True
    If cell.HasArray Then LeadsItsArray = (cell.Address = cell.CurrentArray.Cells(1, 1).Address)
End Function

' Excel 2016 and 2019 have no Formula2.
Private Function FormulaOf(ByVal cell As Object) As String
    FormulaOf = cell.Formula
    On Error Resume Next
    If Not cell.HasArray Then FormulaOf = cell.Formula2
End Function

' Calculation waits until all the formulas are in.
Private Function Entered(ByVal book As Object, ByVal request As Variant) As Variant
    Dim refusals As New Collection
    Dim before As Long, at As Long

    before = Application.Calculation
    Application.Calculation = xlCalculationManual
    For at = 1 To UBound(request) - 2 Step 3
        If Not EnteredOne(book, request(at), request(at + 1), request(at + 2)) Then
            refusals.Add IIf(request(at) = "", "", request(at) & "!") & request(at + 1)
        End If
    Next at
    Application.Calculation = before
    Application.Calculate
    Entered = AsArray(refusals)
End Function

Private Function EnteredOne(ByVal book As Object, ByVal sheetName As String, _
                            ByVal place As String, ByVal written As String) As Boolean
    Dim cell As Object

    On Error GoTo notTaken
    If sheetName = "" Then
        book.Names(place).RefersTo = written
    Else
        Set cell = book.Worksheets(sheetName).Range(place)
        If cell.HasArray Then
            cell.CurrentArray.FormulaArray = written
        ElseIf KnowsSpills(cell) Then
            cell.Formula2 = written
        Else
            cell.Formula = written
        End If
    End If
    EnteredOne = True
notTaken:
End Function

Private Function KnowsSpills(ByVal cell As Object) As Boolean
    On Error Resume Next
    KnowsSpills = (Len(cell.Formula2) > 0)
End Function

' Empty if there are no items.
Private Function AsArray(ByVal items As Collection) As Variant
    Dim listed() As Variant
    Dim item As Variant
    Dim at As Long

    If items.Count = 0 Then Exit Function
    ReDim listed(0 To items.Count - 1)
    For Each item In items
        listed(at) = item
        at = at + 1
    Next item
    AsArray = listed
End Function
