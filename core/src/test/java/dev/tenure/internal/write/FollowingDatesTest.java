package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Purged;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.inspection.health.Status;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.MappedSuperclass;
import jakarta.persistence.OneToMany;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A moved anchor writes its own row, and the rows that follow it are purged on the new date all the same. */
class FollowingDatesTest {
    @Entity(name = "Member")
    @PurgePolicy(
            name = "inactive",
            from = "seenOn",
            after = "P2Y",
            include = {"posts", "posts.replies"})
    static class Member {
        @Id
        long id;

        LocalDate seenOn = LocalDate.parse("2024-06-01");

        @OneToMany(mappedBy = "member")
        List<Post> posts;
    }

    @Entity(name = "Post")
    static class Post {
        @Id
        long id;

        @ManyToOne
        Member member;

        String body = "post";

        @OneToMany(mappedBy = "post")
        List<Reply> replies;
    }

    @Entity(name = "Reply")
    static class Reply {
        @Id
        long id;

        @ManyToOne
        Post post;

        String body = "reply";
    }

    @Entity(name = "Account")
    static class Account {
        @Id
        long id;

        LocalDate closedOn;
    }

    @Entity(name = "Letter")
    @PurgePolicy(name = "letters", attributes = "body", from = "account.closedOn", after = "P1Y")
    static class Letter {
        @Id
        long id;

        @ManyToOne
        Account account;

        String body = "letter";
    }

    private static void start(App app) {
        app.start(Member.class, Post.class, Reply.class, Account.class, Letter.class)
                .tx(session -> {
                    Member member = new Member();
                    Account account = new Account();
                    session.persist(member);
                    session.persist(account);
                    for (long id = 0; id < 3; id++) {
                        Post post = new Post();
                        Reply reply = new Reply();
                        Letter letter = new Letter();
                        post.id = reply.id = letter.id = id;
                        post.member = member;
                        reply.post = post;
                        letter.account = account;
                        Stream.of(post, reply, letter).forEach(session::persist);
                    }
                });
    }

    private static List<String> followersShadows(App app) {
        return app.db.rows(
                "select segments from Post_shadow union all select segments from Reply_shadow union all select segments from Letter_shadow");
    }

    private static List<String> left(TestDatabase database) {
        return database.rows(
                "select distinct body from (select body from Post union all select body from Reply union all select body from Letter) b where body is not null");
    }

    @OnBoth
    void laterDateWritesNoFollowerAndKeepsThemLonger(App app) {
        start(app);
        List<String> before = followersShadows(app);
        app.change(Member.class, 0L, member -> member.seenOn = LocalDate.parse("2024-12-01"));
        Path backup = app.backup();
        assertThat(followersShadows(app)).containsExactlyInAnyOrderElementsOf(before);

        TestDatabase copy =
                app.restore(new Restore.Request(backup, zone -> Instant.parse("2026-11-30T00:00:00Z"), false, false));
        assertThat(left(copy)).containsExactlyInAnyOrder("post", "reply", "letter");
        assertThat(app.sweepOn("2026-11-30").purged()).isEmpty();
        assertThat(app.engine(app.db, Status::of).dueRows()).isZero();
        app.sweepOn("2026-12-01");
        assertThat(left(app.restore(backup))).containsExactly("letter");
    }

    @OnBoth
    void earlierDateWritesNoFollowerAndTheNextSweepTakesThem(App app) {
        start(app);
        Path backup = app.backup();
        List<String> before = followersShadows(app);
        app.change(Member.class, 0L, member -> member.seenOn = LocalDate.parse("2020-01-01"));
        app.change(Account.class, 0L, account -> account.closedOn = LocalDate.parse("2020-01-01"));
        assertThat(followersShadows(app)).containsExactlyInAnyOrderElementsOf(before);
        app.assertClean();

        assertThat(app.tenure().preview(app.clock.instant()).purged().stream()
                        .mapToLong(Purged::rows)
                        .sum())
                .isEqualTo(1 + 3 + 3 + 3);
        app.sweepOn("2025-01-02");
        assertThat(left(app.db)).isEmpty();
        assertThat(left(app.restore(backup))).isEmpty();
        assertThat(app.db.count("tenure_link")).isZero();
    }

    @OnBoth
    void deletedRowKeepsTheAnchorThatItHadYetToBeGiven(App app) {
        start(app);
        Path backup = app.backup();
        app.change(Account.class, 0L, account -> account.closedOn = LocalDate.parse("2024-03-01"));
        app.remove(Letter.class, 0L);
        app.change(Account.class, 0L, account -> account.closedOn = null);

        app.sweepOn("2025-03-01");
        assertThat(app.restore(backup).rows("select body from Letter order by id"))
                .containsExactly("null", "letter", "letter");
    }

    @OnBoth
    void replyWrittenUnderAPassingDateGetsTheFinalOne(App app) {
        start(app);
        app.change(Member.class, 0L, member -> member.seenOn = null);
        app.change(Reply.class, 0L, reply -> reply.body = "edited");
        app.change(Member.class, 0L, member -> member.seenOn = LocalDate.parse("2024-12-01"));
        app.sweepOn("2025-01-02");
        app.assertClean();
        assertThat(app.tenure().explain(Reply.class, 0L).toString()).contains("2026-12-01");
    }

    @Entity(name = "Folder")
    static class Folder {
        @Id
        long id;

        LocalDate openedOn = LocalDate.parse("2015-01-01");
        LocalDate closedOn = LocalDate.parse("2024-06-01");
    }

    @MappedSuperclass
    static class Paper {
        @Id
        long id;

        @ManyToOne
        Folder folder;
    }

    @Entity(name = "Paper")
    @RetainPolicy(name = "papers", from = "folder.openedOn", period = "P10Y")
    static class FromOpening extends Paper {}

    @Entity(name = "Paper")
    @RetainPolicy(name = "papers", from = "folder.closedOn", period = "P10Y")
    static class FromClosing extends Paper {}

    @Test
    void anchorThatIsYetToBePassedOnSurvivesAMoveBackButNotAnotherPolicy() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            FromOpening paper = new FromOpening();
            paper.folder = new Folder();
            app.start(Folder.class, FromOpening.class).persist(paper.folder, paper);
            for (String date : List.of("2016-01-01", "2015-01-01", "2016-01-01")) {
                app.change(Folder.class, 0L, folder -> folder.openedOn = LocalDate.parse(date));
            }
            app.startAccepting(Folder.class, FromClosing.class);
            app.assertClean();
            app.remove(FromClosing.class, 0L);

            app.sweepOn("2026-01-02");
            assertThat(app.tenure().archive().history(FromClosing.class, 0L)).hasSize(1);
        }
    }

    @Entity(name = "Topic")
    @PurgePolicy(name = "topics", attributes = "body", from = "parent.closedOn", after = "P1Y")
    @PurgePolicy(name = "whole")
    static class Topic {
        @Id
        long id;

        @ManyToOne
        Topic parent;

        LocalDate closedOn;
        String body = "body";
    }

    private static void startTopics(App app, LocalDate closedOn) {
        Topic middle = new Topic();
        Topic leaf = new Topic();
        middle.id = 1;
        middle.closedOn = closedOn;
        leaf.id = 2;
        leaf.parent = middle;
        app.start(Topic.class).persist(new Topic(), middle, leaf);
    }

    @Test
    void anchorThatMovesAlongWithALinkReplacesTheOneThatWaited() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            startTopics(app, null);
            Path backup = app.backup();
            app.change(Topic.class, 1L, topic -> topic.closedOn = LocalDate.parse("2020-01-01"));
            app.tx(session -> {
                Topic middle = session.find(Topic.class, 1L);
                middle.closedOn = LocalDate.parse("2024-12-01");
                middle.parent = session.getReference(Topic.class, 0L);
            });
            app.remove(Topic.class, 2L);

            app.sweepOn("2025-01-02");
            assertThat(app.restore(backup).rows("select body from Topic where id = 2"))
                    .containsExactly("body");
        }
    }

    @OnPostgresAsOwner
    void ownDumpGivesARowTheAnchorThatItsParentHadThen(App app) {
        app.requireDumps();
        startTopics(app, LocalDate.parse("2020-01-01"));
        app.change(Topic.class, 1L, topic -> topic.closedOn = null);
        Path dump = app.ownDump();

        app.restore(dump);
        assertThat(app.lastRestore().due()).isEmpty();
    }
}
