rem Finds the directory of the first nmake on PATH that can translate.
rem A developer prompt puts Microsoft's first, which refuses --version.
set "nmake_directory="
set nmake_search=%PATH:"=%
for %%d in ("%nmake_search:;=" "%") do call :try %%d
goto found
:try
if defined nmake_directory exit /b 0
if not exist "%~1\nmake.exe" exit /b 0
"%~1\nmake.exe" --version <nul >nul 2>nul
if "%errorlevel%"=="0" set "nmake_directory=%~1"
exit /b 0
:found
