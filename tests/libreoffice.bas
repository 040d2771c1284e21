' Works on workbooks as a reader would, through LibreOffice's UNO interface. It is in Basic, which
' LibreOffice always has, because its Python bridge suits only the system's own Python.
'
' Each line of the script is a step, with tabs between its words. Rows and columns count from 0.
'   open URL | save URL | report NAME | undo (all steps since the workbook was opened)
'   recalculate | values URL SHEET RANGE SHEET RANGE...
'   sort SHEET RANGE COLUMN up|down | across SHEET RANGE ROW (sorts the columns)
'   insert SHEET rows|columns INDEX | delete SHEET rows|columns INDEX | drop SHEET
'   number SHEET CELL VALUE | text SHEET CELL VALUE | clear SHEET CELL
'   copy SHEET RANGE CELL

Dim files, book, results, hasNames, names(), namedRanges()

Sub Main(scriptUrl, resultsUrl)
    files = createUnoService("com.sun.star.ucb.SimpleFileAccess")
    script = createUnoService("com.sun.star.io.TextInputStream")
    script.setInputStream(files.openFileRead(scriptUrl))
    results = createUnoService("com.sun.star.io.TextOutputStream")
    results.setOutputStream(files.openFileWrite(resultsUrl))
    On Error GoTo Failed
    Do While Not script.isEOF()
        current = script.readLine()
        If current <> "" Then DoStep(Split(current, Chr(9)))
    Loop
    results.writeString("done")
    GoTo Finish
Failed:
    results.writeString(current & ": " & Replace(Error$, Chr(10), " "))
Finish:
    results.closeOutput()
    If Not IsEmpty(book) Then book.close(True)
    StarDesktop.terminate()
End Sub

Sub DoStep(words)
    Select Case words(0)
    Case "open"
        If Not IsEmpty(book) Then book.close(True)
        book = StarDesktop.loadComponentFromURL(words(1), "_blank", 0, Array(Named("Hidden", True)))
        book.IsAdjustHeightEnabled = False
        book.UndoManager.clear()
        hasNames = False
    Case "save"
        book.storeToURL(words(1), Array(Named("FilterName", "Calc MS Excel 2007 XML")))
    Case "report"
        Report(words(1))
    Case "recalculate"
        book.calculateAll()
    Case "values"
        WriteValues(words)
    Case "undo"
        Do While book.UndoManager.isUndoPossible()
            book.UndoManager.undo()
        Loop
    Case "drop"
        book.Sheets.removeByName(words(1))
    Case Else
        Change(book.Sheets.getByName(words(1)), words)
    End Select
End Sub

Sub Change(sheet, words)
    Select Case words(0)
    Case "sort", "across"
        Dim by(0) As New com.sun.star.table.TableSortField
        by(0).Field = CLng(words(3))
        by(0).IsAscending = (words(UBound(words)) = "up")
        sheet.getCellRangeByName(words(2)).sort(Array(Named("SortFields", by()), _
            Named("ContainsHeader", False), Named("IsSortColumns", words(0) = "across")))
    Case "insert", "delete"
        If words(2) = "rows" Then axis = sheet.Rows Else axis = sheet.Columns
        If words(0) = "insert" Then
            axis.insertByIndex(CLng(words(3)), 1)
        Else
            axis.removeByIndex(CLng(words(3)), 1)
        End If
    Case "number"
        sheet.getCellRangeByName(words(2)).setValue(Val(words(3)))
    Case "text"
        sheet.getCellRangeByName(words(2)).setString(words(3))
    Case "clear"
        sheet.getCellRangeByName(words(2)).setFormula("")
    Case "copy"
        sheet.copyRange(sheet.getCellRangeByName(words(3)).CellAddress, _
            sheet.getCellRangeByName(words(2)).RangeAddress)
    End Select
End Sub

' Far quicker than saving. ASCII's four separators end a sheet (29), a row (30) and a cell (31),
' and mark a number (28). An error is left empty.
Sub WriteValues(words)
    out = createUnoService("com.sun.star.io.TextOutputStream")
    out.setOutputStream(files.openFileWrite(words(1)))
    For n = 2 To UBound(words) Step 2
        For Each row In book.Sheets.getByName(words(n)).getCellRangeByName(words(n + 1)).DataArray
            For i = 0 To UBound(row)
                If VarType(row(i)) = 5 Then row(i) = Chr(28) & Str(row(i))
            Next
            out.writeString(Join(row, Chr(31)) & Chr(30))
        Next
        out.writeString(Chr(29))
    Next
    out.closeOutput()
End Sub

' Basic is slow to take in each new object, so it gets these once for all of a workbook's reports.
Sub FindNames()
    names = book.NamedRanges.ElementNames
    ReDim namedRanges(UBound(names))
    For i = 0 To UBound(names)
        namedRanges(i) = book.NamedRanges.getByName(names(i))
    Next
    hasNames = True
End Sub

Sub Report(caseName)
    If Not hasNames Then FindNames()
    For Each row In book.Sheets.getByName("Summary").getCellRangeByName("A1:C40").DataArray
        If row(0) = "Tie-out checks" Then verdict = row(1) & row(2)
        If row(0) = "Cause, and what to do" Then cause = row(1) & row(2)
    Next
    results.writeString(caseName & Chr(9) & verdict & Chr(9) & cause)
    If verdict = "OK" Then
        For i = 0 To UBound(names)
            cell = namedRanges(i).getReferredCells()
            value = "nan"
            If Not IsNull(cell) Then
                If cell.getError() = 0 Then value = Str(cell.getValue())
            End If
            results.writeString(Chr(9) & names(i) & Chr(9) & value)
        Next
    End If
    results.writeString(Chr(10))
End Sub

Function Named(key, value)
    Dim setting As New com.sun.star.beans.PropertyValue
    setting.Name = key
    setting.Value = value
    Named = setting
End Function
