package dev.tenure.property;

import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The rules for the schema of {@link ClubHistoryTest}, with no code of Tenure's. A member's name and the bodies of their posts go a year after
 * they were seen, unless they are a patron. The phone goes a year after their latest post. Titles go a year after the member closes, under day
 * keys, and a post's fee is retained for half a year from then.
 */
final class ClubModel {
    static final class Member {
        long id;
        LocalDate seenOn;
        LocalDate closesOn;
        boolean patron;
        boolean nameGone;
        boolean phoneGone;
    }

    static final class Post {
        long id;
        Member member;
        LocalDate postedOn;
        int fee;
        String title;
        String body;
        boolean live = true;
        boolean titleGone;
        boolean bodyGone;
    }

    /** A post in the archive. */
    static final class Version {
        Post post;
        int fee;
        LocalDate until;
        boolean gone;
    }

    final List<Member> members = new ArrayList<>();
    final List<Post> posts = new ArrayList<>();
    final List<Version> versions = new ArrayList<>();

    /** Always the 15th, while every anchor is a 1st, so that no value is within a day of its date. */
    LocalDate today = LocalDate.parse("2025-01-15");

    private LocalDate lastSweep = LocalDate.MIN;

    boolean titlesAreDue(Member member) {
        return isPast(member.closesOn.plusYears(1));
    }

    void close(Member member, LocalDate on) {
        if (on.isBefore(member.closesOn)) {
            livePosts(member).forEach(this::archive);
        }
        member.closesOn = on;
    }

    void delete(Post post) {
        archive(post);
        post.live = false;
    }

    private void archive(Post post) {
        if (isRetained(post)) {
            Version version = new Version();
            version.post = post;
            version.fee = post.fee;
            version.until = post.member.closesOn.plusMonths(6);
            versions.add(version);
        }
    }

    void sweep() {
        lastSweep = today;
        for (Member member : members) {
            member.nameGone |= isInactive(member);
            member.phoneGone |= livePosts(member)
                    .map(post -> post.postedOn)
                    .max(Comparator.naturalOrder())
                    .filter(latest -> isPast(latest.plusYears(1)))
                    .isPresent();
        }
        for (Post post : posts) {
            post.bodyGone |= isInactive(post.member);
            post.titleGone |= post.live && titlesAreDue(post.member);
        }
        versions.forEach(
                version -> version.gone |= isPast(version.until) && !(version.post.live && isRetained(version.post)));
    }

    private Stream<Post> livePosts(Member member) {
        return posts.stream().filter(post -> post.member == member && post.live);
    }

    private boolean isInactive(Member member) {
        return !member.patron && isPast(member.seenOn.plusYears(1));
    }

    private boolean isRetained(Post post) {
        return !isPast(post.member.closesOn.plusMonths(6));
    }

    private boolean isPast(LocalDate date) {
        return !date.isAfter(today);
    }

    /** The live rows as they are now. The result gives them back as a restore should, at the time it is asked, which is after a sweep. */
    Supplier<List<String>> backup() {
        List<Supplier<String>> rows = new ArrayList<>();
        members.forEach(member -> rows.add(() -> "member " + member.id + "|" + (member.nameGone ? null : "value-name")
                + "|" + (member.phoneGone ? null : "value-phone")));
        for (Post post : posts.stream().filter(p -> p.live).toList()) {
            String title = post.title;
            String body = post.body;
            int fee = post.fee;
            // A day key goes on the date that the title had when the backup was taken, wherever that has moved since.
            LocalDate titleGoes = post.member.closesOn.plusYears(1);
            rows.add(() -> "post " + post.id + " " + fee + "|" + (titleGoes.isAfter(lastSweep) ? title : null) + "|"
                    + (post.bodyGone ? null : body));
        }
        versions.forEach(
                version -> rows.add(() -> version.gone ? null : "version " + version.post.id + " " + version.fee));
        return () -> rows.stream().map(Supplier::get).filter(Objects::nonNull).toList();
    }
}
