from watchline_board.app import run

run()
