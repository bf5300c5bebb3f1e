' robot_bridge: reports the joints in spare fieldbus output words, also while the arm moves.
' It moves nothing. It has never been compiled on a controller: see docs/epson-continuous.md.

' The number of the output word at which the fieldbus data begins. Check it in the I/O monitor.
#define RB_FIELDBUS_WORD 32
' The setting epson.report_word, and the number of joints.
#define RB_REPORT_WORD 9
#define RB_JOINTS 4

Function BgMain
    Long rbCounter, rbMark, rbPort, rbJoint, rbMisfits
    Long rbCounts(6)
    rbCounter = 0
    Do
        ' Thousandths of a degree or a millimetre, in 21 bits with zero in the middle.
        rbMisfits = 0
        For rbJoint = 1 To RB_JOINTS
            rbCounts(rbJoint) = Agl(rbJoint) * 1000 + 1048576
            If rbCounts(rbJoint) < 0 Or rbCounts(rbJoint) > 2097151 Then
                rbMisfits = rbMisfits + 1
            EndIf
        Next rbJoint
        If rbMisfits = 0 Then
            ' Each word carries a mark that is never 0, so that a half-written or cleared report shows.
            rbCounter = (rbCounter Mod 65535) + 1
            rbMark = ((rbCounter Mod 3) + 1) * 16384
            rbPort = RB_FIELDBUS_WORD + RB_REPORT_WORD
            OutW rbPort, rbCounter, Forced
            For rbJoint = 1 To RB_JOINTS Step 2
                OutW rbPort + 1, rbMark + (rbCounts(rbJoint) Mod 16384), Forced
                OutW rbPort + 2, rbMark + (rbCounts(rbJoint + 1) Mod 16384), Forced
                OutW rbPort + 3, rbMark + RShift(rbCounts(rbJoint), 14) + RShift(rbCounts(rbJoint + 1), 14) * 128, Forced
                rbPort = rbPort + 3
            Next rbJoint
        EndIf
        Wait 0.02
    Loop
Fend
