package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Document;
import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.CascadeType;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.io.StringWriter;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;

/** A purge of one person removes the links to them, and must not hand their rows to someone else. */
class ExportAfterPurgeTest {
    @Entity(name = "Member")
    @PurgePolicy(name = "members", from = "leftOn", after = "P1Y")
    static class Member {
        @Id
        long id;

        LocalDate leftOn;
    }

    @Entity(name = "Topic")
    @PurgePolicy(name = "topics", include = "answers")
    @RetainPolicy(
            name = "kept",
            attributes = {"title", "answers.body", "answers.topic"},
            include = "answers")
    static class Topic {
        @Id
        long id;

        String title = "by ada";

        @ManyToOne
        @DataSubject
        Member author;

        @OneToMany(mappedBy = "topic", cascade = CascadeType.ALL)
        List<Answer> answers = new ArrayList<>();
    }

    @Entity(name = "Answer")
    static class Answer {
        @Id
        long id;

        String body = "by ben";

        @ManyToOne
        Topic topic;

        @ManyToOne
        @DataSubject
        Member author;
    }

    private static String export(App app) {
        StringWriter json = new StringWriter();
        app.tenure().export(Member.class, 0L).write(Document.Format.JSON, json);
        return json.toString();
    }

    @OnBoth
    void answerOfAPurgedAuthorStaysOutLiveAndArchived(App app) {
        Topic topic = new Topic();
        topic.author = new Member();
        Answer answer = new Answer();
        answer.topic = topic;
        answer.author = new Member();
        answer.author.id = 1;
        answer.author.leftOn = LocalDate.parse("2024-06-01");
        app.start(Member.class, Topic.class, Answer.class).persist(topic.author, answer.author, topic, answer);

        app.sweepOn("2025-06-01");
        assertThat(app.db.rows("select body, author_id from Answer")).containsExactly("by ben|null");
        assertThat(export(app)).contains("by ada").doesNotContain("by ben");

        app.remove(Topic.class, 0L);
        assertThat(export(app)).contains("by ada").doesNotContain("by ben");
    }
}
