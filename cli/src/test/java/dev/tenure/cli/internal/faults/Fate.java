package dev.tenure.cli.internal.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** What may have become of one row, by the answers that a client got. After a failed command, it may or may not have happened. */
final class Fate {
    enum Held {
        NO,
        MAYBE,
        YES
    }

    final long id;
    private final LocalDate due;
    private final Set<String> possible = new HashSet<>(Set.of(Node.GONE));
    private final Set<String> committed = new HashSet<>();
    private final List<String> history = new ArrayList<>();
    private Held held = Held.NO;
    private boolean erasureTried;
    private boolean erasureConfirmed;

    Fate(long id, LocalDate due) {
        this.id = id;
        this.due = due;
    }

    static boolean failed(String answer) {
        return answer.startsWith(Node.FAILED);
    }

    boolean mayExist() {
        return !possible.equals(Set.of(Node.GONE));
    }

    Held held() {
        return held;
    }

    /** Every text that the row is known to have had. */
    Set<String> committed() {
        return committed;
    }

    /** From now on any sweep may take it, unless it is sure to be held. */
    void age(LocalDate today) {
        if (held != Held.YES && (erasureTried || !due.isAfter(today))) {
            possible.add(Node.GONE);
        }
    }

    void saw(String text) {
        assertThat(text).as("%s", this).isIn(possible);
        become(text);
    }

    private void become(String text) {
        possible.clear();
        possible.add(text);
        if (!text.equals(Node.GONE)) {
            committed.add(text);
        }
    }

    void added(String text, String answer) {
        history.add("add: " + answer);
        if (failed(answer)) {
            possible.add(text);
        } else {
            become(text);
        }
    }

    void wrote(String text, String answer) {
        history.add("write " + text + ": " + answer);
        if (failed(answer)) {
            possible.add(text);
        } else {
            saw(answer);
            become(answer.equals(Node.GONE) ? answer : text);
        }
    }

    void placed(String answer) {
        history.add("hold: " + answer);
        if (answer.equals(Node.GONE)) {
            saw(answer);
        } else if (!failed(answer)) {
            possible.remove(Node.GONE);
            held = Held.YES;
        } else if (held == Held.NO) {
            held = Held.MAYBE;
        }
    }

    void released(String answer) {
        history.add("release: " + answer);
        held = failed(answer) ? Held.MAYBE : Held.NO;
    }

    void erased(LocalDate today, String answer) {
        history.add("erase on " + today + ": " + answer);
        // An erasure that says it changed nothing must never be carried out.
        erasureTried |= !answer.contains("nothing was changed") || answer.contains("is recorded");
        erasureConfirmed |= !failed(answer);
        age(today);
        if (answer.equals(Node.GONE)) {
            saw(answer);
        } else if (!failed(answer)) {
            assertThat(held).as("kept from erasure: %s", this).isNotEqualTo(Held.NO);
        }
    }

    /** Takes what is found once the fault is over and a sweep has finished. */
    void settled(LocalDate today, String text, boolean holdListed) {
        age(today);
        saw(text);
        if (mayExist() || held == Held.YES) {
            assertThat(held).as("the hold on %s", this).isIn(Held.MAYBE, holdListed ? Held.YES : Held.NO);
        }
        held = holdListed && mayExist() ? Held.YES : Held.NO;
        if (held == Held.NO) {
            assertThat(mayExist() && (erasureConfirmed || !due.isAfter(today)))
                    .as("outlived its date or its erasure: %s", this)
                    .isFalse();
            erasureTried = false;
        }
    }

    @Override
    public String toString() {
        return "row " + id + ", due on " + due + ", held: " + held + ", after " + history;
    }
}
