package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.tenure.Document;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.UnknownRowException;
import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.PurgedValue;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.operations.host.OpenSessions;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.CascadeType;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import jakarta.persistence.Inheritance;
import jakarta.persistence.InheritanceType;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.io.StringWriter;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ExportTest {
    @Entity(name = "Member")
    @PurgePolicy(name = "members")
    static class Member {
        @Id
        long id;

        String name;
        String passwordHash = "secret-hash";
    }

    @Entity(name = "Contract")
    @RetainPolicy(
            name = "contracts",
            from = "madeOn",
            period = "P5Y",
            exact = true,
            include = {"clauses", "member", "witness"})
    static class Contract {
        @Id
        long id;

        LocalDate madeOn = LocalDate.parse("2025-01-01");
        String signedBy;

        @ManyToOne
        @DataSubject
        Member member;

        @ManyToOne
        Member witness;

        @OneToMany(mappedBy = "contract")
        List<Clause> clauses = new ArrayList<>();
    }

    @Entity(name = "Clause")
    static class Clause {
        @Id
        long id;

        String wording;

        @ManyToOne
        Contract contract;
    }

    @OnBoth
    void holdsLiveDeletedAndArchivedRowsWithTheirDates(App app) {
        Tenure tenure = Shop.start(app, "2025-06-01", 1, 2);
        app.remove(Shop.Invoice.class, 1L);
        app.tx(session -> {
            Shop.Review reply = Shop.review(4, session.find(Shop.Person.class, 2L));
            reply.inReplyTo = session.find(Shop.Review.class, 1L);
            session.persist(reply);
        });
        app.db.execute(
                "insert into Review (id, author_id, body, writtenOn) values (5, 1, 'from outside', date '2025-01-01')");

        assertThat(values(tenure.export(Shop.Person.class, 1L), "name", "phones", "body", "address", "remark"))
                .containsExactlyInAnyOrder(
                        "live name-1 2026-06-01 people",
                        "live phone-1 2026-06-01 people",
                        "live body-1 2027-03-01 reviews",
                        "live from outside 2028-01-01 reviews",
                        "deleted null null tax",
                        "deleted null null invoices",
                        "snapshot address-1 2034-03-01 tax");
        assertThat(values(tenure.export(Shop.Person.class, 2L), "id").get(0)).isEqualTo("live 2 2034-03-01 tax");

        tenure.holds().place("case-17", Shop.Person.class, 3L, "litigation");
        assertThat(text(tenure.export(Shop.Person.class, 3L), Document.Format.HTML))
                .contains("legal hold")
                .doesNotContain("case-17");
        assertThat(tenure.ledger().entries(0, 100))
                .filteredOn(entry -> entry.kind().equals("export"))
                .hasSize(3)
                .noneMatch(entry -> entry.detail().contains("name-"));
        assertThatThrownBy(() -> tenure.export(Shop.Person.class, 9L)).isInstanceOf(UnknownRowException.class);
    }

    @OnBoth
    void neverHoldsAnotherSubjectsRowsOrWhatIsLeftOut(App app) {
        app.set(TenureSettings.EXPORT_WITHOUT, "Member.passwordHash")
                .start(Member.class, Contract.class, Clause.class)
                .persist(member(3, "earlier"));
        app.remove(Member.class, 3L);
        Contract contract = new Contract();
        contract.member = member(1, "ada");
        contract.witness = member(3, "<script>\u001b=cem");
        contract.signedBy = "ada's hand";
        Clause clause = new Clause();
        clause.wording = "ada's clause";
        clause.contract = contract;
        app.persist(contract.member, member(2, "ben"), contract.witness, contract, clause);
        app.tx(session -> {
            session.find(Contract.class, 0L).member = session.find(Member.class, 2L);
            session.find(Contract.class, 0L).signedBy = "ben's hand";
        });
        Tenure tenure = app.tenure();

        assertThat(text(tenure.export(Member.class, 1L), Document.Format.JSON))
                .contains("ada's hand", "ada's clause")
                .doesNotContain("ben", "cem", "secret-hash");
        assertThat(text(tenure.export(Member.class, 2L), Document.Format.JSON))
                .contains("ben's hand")
                .doesNotContain("ada", "cem");
        assertThat(text(tenure.export(Member.class, 3L), Document.Format.HTML))
                .contains("&lt;script&gt;", "same id before")
                .doesNotContain("<script", "\u001b", "earlier", "ada");
        assertThat(text(tenure.export(Member.class, 2L, "signedBy"), Document.Format.CSV))
                .doesNotContain("hand");
        assertThatThrownBy(() -> tenure.export(Member.class, 1L, "Member.pasword"))
                .hasMessageContaining("Nothing was exported");
    }

    @OnBoth
    void reportCountsWhatIsDueOverdueRetainedAndHeld(App app) {
        Tenure tenure = Shop.start(app, "2025-01-01", 1);
        app.change(Shop.Person.class, 1L, person -> person.leftOn = LocalDate.parse("2025-01-09"));
        app.db.execute("create table \"=cmd\" (\"a;@b\" int)");
        tenure.holds().place("case", Shop.Person.class, 2L, "litigation");
        tenure.sweep();
        app.clock.set("2026-01-10");

        assertThat(text(tenure.report(), Document.Format.CSV)
                        .toLowerCase(Locale.ROOT)
                        .lines())
                .anyMatch(
                        line -> line.matches(
                                "\"person\",\"name\",\"name\",\"people\",\"purges whole rows of person.*1 year after.*\",\"2\",\"1\",\"0\",\"1\",\"2026-01-10[^,]*,\"2025-01-01[^,]*,\"never\",\"never\""))
                .anyMatch(line -> line.matches("\"person\",\"id\",.*\",\"1\",\"1\",\"1\",\"1\",\"2026.*"))
                .anyMatch(line -> line.startsWith("\"'=cmd\",\"a;'@b\""))
                .noneMatch(line -> line.contains("name-1") || line.startsWith("\"tenure_"));
    }

    private static Member member(long id, String name) {
        Member member = new Member();
        member.id = id;
        member.name = name;
        return member;
    }

    private static String text(Document document, Document.Format format) {
        StringWriter out = new StringWriter();
        document.write(format, out);
        return out.toString();
    }

    /** Each as its row's state, the value, the day until which it is kept, and the policy. */
    private static List<String> values(Document export, String... attributes) {
        List<String> found = new ArrayList<>();
        JsonParser.parseString(text(export, Document.Format.JSON))
                .getAsJsonObject()
                .getAsJsonArray("rows")
                .forEach(row -> row.getAsJsonObject()
                        .getAsJsonObject("values")
                        .asMap()
                        .forEach((column, element) -> {
                            JsonObject value = element.getAsJsonObject();
                            if (List.of(attributes).contains(column.toLowerCase(Locale.ROOT))) {
                                found.add(row.getAsJsonObject().get("state").getAsString() + " "
                                        + value.get("value").toString().replace("\"", "") + " "
                                        + value.get("keptUntil").toString().replaceAll("\"|T.*", "") + " "
                                        + value.get("policy").getAsString());
                            }
                        }));
        return found;
    }

    @OnBoth
    void worksInAReadOnlyTransactionAndSeesARowPassToAnother(App app) {
        List<EntityManager> open = new ArrayList<>();
        Tenure tenure = Shop.start(app.set(OpenSessions.SETTING, (OpenSessions) () -> open), null, 1);
        app.tx(session -> {
            if (app.db.isPostgres()) {
                session.doWork(connection -> new Sql(connection).execute("set transaction read only"));
            }
            open.add(session);
            assertThat(values(tenure.export(Shop.Person.class, 1L), "body")).hasSize(1);
            assertThat(text(tenure.report(), Document.Format.HTML)).contains("reviews");
            assertThat(tenure.doctor("keys", "backups", "proof").findings()).isEmpty();
        });
        open.clear();

        app.db.execute("update Review set author_id = 2 where id = 1");
        assertThat(values(tenure.export(Shop.Person.class, 1L), "body")).isEmpty();
        assertThat(values(tenure.export(Shop.Person.class, 2L), "body")).hasSize(2);
    }

    @Entity(name = "Writer")
    @PurgePolicy(name = "writers")
    static class Author {
        @Id
        long id;

        @jakarta.persistence.Column(unique = true)
        String login;
    }

    @Entity(name = "Post")
    @PurgePolicy(name = "posts", include = "replies")
    static class Post {
        @Id
        long id;

        String title = "the title";

        @DataSubject(Author.class)
        Long authorId = 1L;

        @OneToMany(mappedBy = "post")
        List<Reply> replies = new ArrayList<>();
    }

    @Entity(name = "Reply")
    @PurgePolicy(name = "replies", attributes = "createdBy")
    static class Reply {
        @Id
        long id;

        @ManyToOne
        Post post;

        @DataSubject(value = Author.class, by = "login")
        @PurgedValue("erased")
        String createdBy = "a guest";
    }

    @Test
    void plainColumnsGiveNobodyTheRowsOfAnother() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Tenure tenure = app.start(Author.class, Post.class, Reply.class).tenure();
            Reply reply = new Reply();
            reply.post = new Post();
            app.persist(author(1, "ada"), reply.post, reply);
            assertThat(text(tenure.export(Author.class, 1L), Document.Format.CSV))
                    .contains("the title", "1 linked record of Reply")
                    .doesNotContain("a guest");

            tenure.erase(Reply.class, 0L, "request");
            app.remove(Author.class, 1L);
            app.persist(author(1, "erased"));
            app.change(Post.class, 0L, post -> post.title = "another title");
            assertThat(text(tenure.export(Author.class, 1L), Document.Format.CSV))
                    .doesNotContain("title")
                    .doesNotContainIgnoringCase("reply");
            app.assertRestoresWhole();
            app.assertClean();
        }
    }

    @Entity(name = "Topic")
    @PurgePolicy(name = "topics", include = "answers")
    @RetainPolicy(name = "kept", include = "answers")
    static class Topic {
        @Id
        long id;

        String title = "the title";

        @DataSubject(Author.class)
        Long authorId = 1L;

        @OneToMany(mappedBy = "topic", cascade = CascadeType.ALL)
        List<Answer> answers = new ArrayList<>();
    }

    @Entity(name = "Answer")
    static class Answer {
        @Id
        long id;

        @ManyToOne
        Topic topic;

        @DataSubject(value = Author.class, by = "login")
        String createdBy;

        @ElementCollection
        @jakarta.persistence.Column(nullable = false)
        Set<String> tags = new HashSet<>();
    }

    @OnBoth
    void snapshotGivesEachSubjectOnlyTheirOwnAndDoesNotComeBackForAnother(App app) {
        Tenure tenure = app.start(Author.class, Topic.class, Answer.class).tenure();
        Topic topic = new Topic();
        for (String login : List.of("ada", "guest", "late")) {
            Answer answer = new Answer();
            answer.id = topic.answers.size();
            answer.topic = topic;
            answer.createdBy = login;
            answer.tags.add("tag of " + login);
            topic.answers.add(answer);
        }
        app.persist(author(1, "ada"), topic);
        app.persist(author(2, "late"));
        app.remove(Topic.class, 0L);

        assertThat(text(tenure.export(Author.class, 1L), Document.Format.CSV))
                .contains("the title", "tag of ada")
                .doesNotContain("guest", "tag of late");
        assertThat(text(tenure.export(Author.class, 2L), Document.Format.CSV))
                .contains("tag of late")
                .doesNotContain("the title", "guest", "tag of ada");

        app.remove(Author.class, 1L);
        app.persist(author(1, "zoe"));
        assertThatThrownBy(() -> tenure.archive()
                        .reinstate(tenure.archive().history(Topic.class, 0L).get(0)))
                .hasMessageContaining("another Writer");
        assertThat(app.db.count("Topic")).isZero();
    }

    @Entity(name = "Login")
    @Inheritance(strategy = InheritanceType.JOINED)
    @PurgePolicy(name = "logins")
    static class Login {
        @Id
        long id;

        String hash = "secret-hash";
    }

    @Entity(name = "Operator")
    static class Operator extends Login {
        String desk = "front desk";
    }

    @OnBoth
    void inheritedAttributeCanBeLeftOutByItsSubclass(App app) {
        app.start(Login.class, Operator.class).persist(new Operator());
        assertThat(text(app.tenure().export(Login.class, 0L, "Operator.hash"), Document.Format.CSV))
                .contains("front desk")
                .doesNotContain("secret-hash");
    }

    private static Author author(long id, String login) {
        Author author = new Author();
        author.id = id;
        author.login = login;
        return author;
    }
}
