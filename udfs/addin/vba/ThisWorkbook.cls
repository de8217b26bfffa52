Option Explicit

Private WithEvents host As Application

Private Sub Workbook_Open()
    On Error Resume Next
    Set host = Application
    XpBookWizardHelp
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    XpBookWizardHelp
End Sub
