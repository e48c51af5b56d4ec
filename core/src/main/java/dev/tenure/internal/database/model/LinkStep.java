package dev.tenure.internal.database.model;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A move along a link: down from a parent to its children, or up from a child to its parent. */
public record LinkStep(Link link, boolean down) {

    public TableName to() {
        return down ? link.child() : link.parent();
    }

    public TableName from() {
        return down ? link.parent() : link.child();
    }

    public LinkStep reversed() {
        return new LinkStep(link, !down);
    }

    /** The way back along a path. */
    public static List<LinkStep> back(List<LinkStep> path) {
        List<LinkStep> back = new ArrayList<>();
        path.forEach(step -> back.add(0, step.reversed()));
        return back;
    }

    public static List<LinkStep> join(List<LinkStep> first, List<LinkStep> second) {
        return Stream.concat(first.stream(), second.stream()).toList();
    }
}
