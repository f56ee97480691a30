from twisted.application.service import ServiceMaker

ttt = ServiceMaker(
    name="twisted-ttt",
    module="twisted_ttt.tap",
    description="A tic-tac-toe server that speaks five wire protocols.",
    tapname="ttt",
)
