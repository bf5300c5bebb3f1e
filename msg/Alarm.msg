# One entry of the controller's alarm history.
string code
string text
