import errno
import os

from myoedge.edge.runtime.line_writer import BACKLOG, LineWriter


def test_a_slow_reader_loses_the_oldest_lines_and_holds_nothing_up():
    reader, writer = os.pipe()
    with open(reader) as incoming, open(writer, "w") as outgoing:
        lines, count = LineWriter(outgoing), 5 * BACKLOG
        for number in range(count):
            lines.put(f"{number:100}")
        numbers = [int(incoming.readline()) for _ in range(count - lines.dropped)]
        lines.close()
    assert lines.dropped > BACKLOG
    assert numbers == sorted(set(numbers))
    assert numbers[-1] == count - 1


def test_a_disk_that_fills_and_is_cleared_has_no_torn_line(tmp_path, monkeypatch):
    room, write = [7], os.write

    def limited(descriptor, data):
        if descriptor != file.fileno():
            return write(descriptor, data)
        if not room[0]:
            raise OSError(errno.ENOSPC, "No space left on device")
        written = write(descriptor, data[: room[0]])
        room[0] -= written
        return written

    with open(tmp_path / "log", "w") as file:
        monkeypatch.setattr(os, "write", limited)
        lines = LineWriter(file)
        for line in ("first", "second", "lost", "last"):
            room[0] += 100 * (line == "last")
            lines.put(line)
            assert lines.wait(0, 30)
        lines.close()
    assert ((tmp_path / "log").read_text(), lines.dropped, lines.error) == ("first\nsecond\nlast\n", 1, None)
