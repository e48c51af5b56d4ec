package dev.tenure.internal.model;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A move along a link: down from a parent to its children, or up from a child to its parent. */
public record Step(Link link, boolean down) {

    public TableName to() {
        return down ? link.child() : link.parent();
    }

    public TableName from() {
        return down ? link.parent() : link.child();
    }

    public Step reversed() {
        return new Step(link, !down);
    }

    /** The way back along a path. */
    public static List<Step> back(List<Step> path) {
        List<Step> back = new ArrayList<>();
        path.forEach(step -> back.add(0, step.reversed()));
        return back;
    }

    public static List<Step> join(List<Step> first, List<Step> second) {
        return Stream.concat(first.stream(), second.stream()).toList();
    }
}
