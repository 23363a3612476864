import uuid

import django.db.models.deletion
import django.db.models.expressions
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import listening.models.participants


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="StimulusSet",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, unique=True)),
                (
                    "options",
                    models.JSONField(default=dict, help_text="How its clips are prepared."),
                ),
                (
                    "problems",
                    models.JSONField(default=list, help_text="What the latest load could not use."),
                ),
                (
                    "revision",
                    models.PositiveIntegerField(
                        default=0, help_text="Rises when its stimuli change."
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Tally",
            fields=[
                (
                    "key",
                    models.CharField(
                        help_text="A keyed hash of all three.",
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("count", models.PositiveIntegerField(default=0)),
                ("expires_at", models.DateTimeField(db_index=True)),
            ],
        ),
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("label", models.CharField(help_text="What it is for.", max_length=100)),
                (
                    "digest",
                    models.CharField(
                        help_text="SHA-256 of the secret.", max_length=64, unique=True
                    ),
                ),
                ("hint", models.CharField(help_text="The secret's last characters.", max_length=4)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("last_used_at", models.DateTimeField(help_text="To within a minute.", null=True)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="api_tokens",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Participant",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField(help_text="The order of arrival, from 1.")),
                (
                    "code",
                    models.CharField(blank=True, help_text="Their id in exports.", max_length=200),
                ),
                (
                    "token",
                    models.CharField(
                        default=listening.models.participants.new_token, max_length=40, unique=True
                    ),
                ),
                (
                    "join_key",
                    models.CharField(
                        help_text="What they joined with; joining with it again resumes.",
                        max_length=200,
                    ),
                ),
                (
                    "recruitment",
                    models.JSONField(
                        default=dict, help_text="Prolific ids or an invitation's label."
                    ),
                ),
                (
                    "salt",
                    models.CharField(
                        default=listening.models.participants.new_token,
                        help_text="Seeds the headphone check. Never sent.",
                        max_length=40,
                    ),
                ),
                ("steps_done", models.JSONField(default=list)),
                ("answers", models.JSONField(default=dict)),
                ("headphone_attempt", models.PositiveSmallIntegerField(default=1)),
                (
                    "position",
                    models.PositiveIntegerField(default=0, help_text="Trials behind them."),
                ),
                (
                    "n_dealt",
                    models.PositiveIntegerField(
                        default=0, help_text="Trials assigned, of every kind."
                    ),
                ),
                (
                    "n_ordinary",
                    models.PositiveIntegerField(default=0, help_text="Ordinary trials assigned."),
                ),
                ("all_dealt", models.BooleanField(default=False)),
                (
                    "rested_at",
                    models.PositiveIntegerField(default=0, help_text="Position of the last break."),
                ),
                (
                    "stopped_at",
                    models.PositiveIntegerField(
                        help_text="Position when they last quit.", null=True
                    ),
                ),
                (
                    "query_heard",
                    models.PositiveIntegerField(
                        help_text="The list_start of the trial that they rated last.", null=True
                    ),
                ),
                ("sitting", models.PositiveSmallIntegerField(default=1)),
                ("sitting_ends_at", models.DateTimeField(null=True)),
                ("joined_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("last_seen_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("finished_at", models.DateTimeField(null=True)),
                ("screened_out", models.BooleanField(default=False)),
                (
                    "flags",
                    models.TextField(
                        blank=True, help_text="The exclusion rules broken, one a line."
                    ),
                ),
                (
                    "override",
                    models.BooleanField(
                        help_text="Excluded or not, whatever the flags say.", null=True
                    ),
                ),
                ("override_reason", models.TextField(blank=True)),
                (
                    "override_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Consent",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("wording", models.TextField()),
                ("given_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "participant",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="consent",
                        to="listening.participant",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Stimulus",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "key",
                    models.CharField(
                        help_text="Its id in manifests, exports and reports.", max_length=500
                    ),
                ),
                ("labels", models.JSONField(default=dict)),
                ("chart_date", models.DateField(null=True)),
                (
                    "chart_precision",
                    models.CharField(blank=True, help_text="day, month or year.", max_length=5),
                ),
                (
                    "source_name",
                    models.TextField(blank=True, help_text="The file as it was named when loaded."),
                ),
                (
                    "original",
                    models.CharField(blank=True, help_text="Its name in storage.", max_length=200),
                ),
                (
                    "recipe",
                    models.CharField(
                        blank=True, help_text="Hash of source and options.", max_length=64
                    ),
                ),
                (
                    "cut",
                    models.JSONField(
                        default=dict, help_text="The manifest's start_s and duration_s."
                    ),
                ),
                (
                    "start_s",
                    models.FloatField(
                        default=0, help_text="Where in the original the clip starts."
                    ),
                ),
                (
                    "audio",
                    models.CharField(
                        blank=True, help_text="The clip's name in storage.", max_length=200
                    ),
                ),
                ("audio_digest", models.CharField(blank=True, max_length=64)),
                ("audio_bytes", models.PositiveBigIntegerField(default=0)),
                ("media_type", models.CharField(blank=True, max_length=50)),
                ("duration_s", models.FloatField(default=0)),
                (
                    "loudness_lufs",
                    models.FloatField(help_text="Of the clip as it is played.", null=True),
                ),
                ("gain_db", models.FloatField(default=0)),
                (
                    "warnings",
                    models.JSONField(default=list, help_text="What preparing it found amiss."),
                ),
                (
                    "stimulus_set",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="stimuli",
                        to="listening.stimulusset",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Study",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("slug", models.SlugField(max_length=60, unique=True)),
                (
                    "source",
                    models.TextField(
                        help_text="The definition, as JSON with every default filled in."
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("draft", "Draft"), ("open", "Open"), ("closed", "Closed")],
                        default="draft",
                        max_length=6,
                    ),
                ),
                ("seed", models.PositiveBigIntegerField()),
                (
                    "last_stimulus_id",
                    models.BigIntegerField(
                        help_text="Set on opening: stimuli loaded later take no part.", null=True
                    ),
                ),
                (
                    "simulated",
                    models.BooleanField(default=False, help_text="People can never join it."),
                ),
                (
                    "imported",
                    models.BooleanField(default=False, help_text="It was rated elsewhere."),
                ),
                (
                    "n_joined",
                    models.PositiveIntegerField(default=0, help_text="Counts the withdrawn too."),
                ),
                ("n_withdrawn", models.PositiveIntegerField(default=0)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("closed_at", models.DateTimeField(null=True)),
                (
                    "owner",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="own_studies",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "replicates",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replications",
                        to="listening.study",
                    ),
                ),
                (
                    "shared_with",
                    models.ManyToManyField(
                        related_name="shared_studies", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "stimulus_set",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="studies",
                        to="listening.stimulusset",
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at", "slug"],
            },
        ),
        migrations.CreateModel(
            name="StoredPredictions",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "file",
                    models.CharField(blank=True, help_text="Its name in storage.", max_length=200),
                ),
                ("read_options", models.JSONField(default=dict)),
                ("provenance", models.TextField(blank=True)),
                (
                    "n_matched",
                    models.PositiveIntegerField(help_text="Stimuli of the set that they cover."),
                ),
                (
                    "problems",
                    models.JSONField(default=list, help_text="Names unmatched and clips skipped."),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "owner",
                    models.ForeignKey(
                        help_text="They enter only the reports of this account's studies; without one, all.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "stimulus_set",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="predictions",
                        to="listening.stimulusset",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        help_text="The one study that they are valid for, as held-out predictions are.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="predictions",
                        to="listening.study",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="SpentTicket",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("digest", models.CharField(max_length=64)),
                (
                    "study",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="spent_tickets",
                        to="listening.study",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="participant",
            name="study",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="participants",
                to="listening.study",
            ),
        ),
        migrations.CreateModel(
            name="Pair",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("design", "Design"),
                            ("attention", "Attention"),
                            ("practice", "Practice"),
                            ("example", "Example"),
                        ],
                        default="design",
                        max_length=9,
                    ),
                ),
                (
                    "number",
                    models.PositiveIntegerField(
                        help_text="Counts from 0 without gaps, so that a random pair is one look-up."
                    ),
                ),
                (
                    "key",
                    models.GeneratedField(
                        db_persist=True,
                        expression=django.db.models.expressions.CombinedExpression(
                            django.db.models.expressions.CombinedExpression(
                                models.F("first"), "*", models.Value(4294967296)
                            ),
                            "+",
                            models.F("second"),
                        ),
                        help_text="Both stimuli in one number, so that one query can look for many pairs.",
                        output_field=models.BigIntegerField(),
                    ),
                ),
                (
                    "first",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="listening.stimulus",
                    ),
                ),
                (
                    "second",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="listening.stimulus",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="pairs",
                        to="listening.study",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("loading", "Loading"),
                            ("opening", "Opening"),
                            ("model", "Model"),
                            ("fitted-model", "Fitted Model"),
                            ("predictions", "Predictions"),
                            ("import", "Import"),
                            ("report", "Report"),
                            ("evaluation", "Evaluation"),
                            ("experiment", "Experiment"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Queued"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=7,
                    ),
                ),
                ("title", models.TextField()),
                ("arguments", models.JSONField(default=dict)),
                (
                    "staging",
                    models.CharField(blank=True, help_text="Its uploads' folder.", max_length=100),
                ),
                ("stage", models.TextField(blank=True)),
                ("done", models.PositiveBigIntegerField(default=0)),
                (
                    "total",
                    models.PositiveBigIntegerField(default=0, help_text="0 while it is not known."),
                ),
                (
                    "message",
                    models.TextField(blank=True, help_text="A summary, or the failure in words."),
                ),
                (
                    "problems",
                    models.JSONField(
                        default=list, help_text="Sentences on what was left out or odd."
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        blank=True, help_text="Hash of what a report rests on.", max_length=64
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                (
                    "task_id",
                    models.CharField(
                        blank=True, help_text="Only this task may finish it.", max_length=64
                    ),
                ),
                (
                    "alive_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, help_text="The last sign of life."
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("finished_at", models.DateTimeField(null=True)),
                (
                    "owner",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="jobs",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "stimulus_set",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="jobs",
                        to="listening.stimulusset",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="jobs",
                        to="listening.study",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Invitation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "token",
                    models.CharField(
                        default=listening.models.participants.new_token, max_length=40, unique=True
                    ),
                ),
                ("label", models.CharField(blank=True, max_length=200)),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="invitations",
                        to="listening.study",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Trial",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "position",
                    models.PositiveIntegerField(help_text="Counts from 0 for each participant."),
                ),
                (
                    "token",
                    models.UUIDField(default=uuid.uuid4, help_text="Names it to the browser."),
                ),
                (
                    "swapped",
                    models.BooleanField(help_text="The pair's second stimulus is shown first."),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("ordinary", "Ordinary"),
                            ("repeat", "Repeat"),
                            ("attention", "Attention"),
                            ("practice", "Practice"),
                        ],
                        default="ordinary",
                        max_length=9,
                    ),
                ),
                (
                    "rule",
                    models.CharField(
                        blank=True, help_text="Why the design chose the pair.", max_length=20
                    ),
                ),
                (
                    "list_start",
                    models.PositiveIntegerField(
                        help_text="Position of the first trial in this query's list.", null=True
                    ),
                ),
                ("assigned_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("rated", "Rated"),
                            ("unplayable", "Unplayable"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("answered_at", models.DateTimeField(null=True)),
                ("sitting", models.PositiveSmallIntegerField(null=True)),
                ("response_ms", models.PositiveIntegerField(null=True)),
                ("heard_left_ms", models.PositiveIntegerField(null=True)),
                ("heard_right_ms", models.PositiveIntegerField(null=True)),
                (
                    "first_played",
                    models.CharField(blank=True, help_text="left or right.", max_length=5),
                ),
                ("familiar", models.BooleanField(null=True)),
                (
                    "pair",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="trials",
                        to="listening.pair",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="trials",
                        to="listening.participant",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Rating",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("question", models.CharField(max_length=200)),
                ("value", models.FloatField()),
                (
                    "trial",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="ratings",
                        to="listening.trial",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="JobOutput",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("format", models.CharField(max_length=10)),
                ("content", models.BinaryField()),
                (
                    "job",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="outputs",
                        to="listening.job",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("job", "format"), name="one_output_a_format")
                ],
            },
        ),
        migrations.CreateModel(
            name="HeadphoneResult",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("test", models.CharField(max_length=20)),
                ("attempt", models.PositiveSmallIntegerField()),
                ("n_correct", models.PositiveSmallIntegerField()),
                ("passed", models.BooleanField()),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="headphone_results",
                        to="listening.participant",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("participant", "test", "attempt"), name="one_result_an_attempt"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("system", models.CharField(max_length=200)),
                ("rank", models.PositiveIntegerField()),
                (
                    "pair",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="runs",
                        to="listening.pair",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("pair", "system"), name="one_credit_a_pair")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="stimulus",
            constraint=models.UniqueConstraint(
                fields=("stimulus_set", "key"), name="one_stimulus_a_key"
            ),
        ),
        migrations.AddConstraint(
            model_name="study",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("imported", False), ("simulated", False)),
                    models.Q(("state", "open"), _negated=True),
                    _connector="OR",
                ),
                name="only_real_studies_open",
            ),
        ),
        migrations.AddConstraint(
            model_name="storedpredictions",
            constraint=models.UniqueConstraint(
                condition=models.Q(("study", None), models.Q(("file", ""), _negated=True)),
                fields=("stimulus_set", "name"),
                name="one_file_a_name",
            ),
        ),
        migrations.AddConstraint(
            model_name="storedpredictions",
            constraint=models.UniqueConstraint(
                condition=models.Q(("owner", None), ("study", None)),
                fields=("stimulus_set", "name"),
                name="one_name_a_set",
            ),
        ),
        migrations.AddConstraint(
            model_name="storedpredictions",
            constraint=models.UniqueConstraint(
                condition=models.Q(("study", None)),
                fields=("stimulus_set", "name", "owner"),
                name="one_name_an_owner",
            ),
        ),
        migrations.AddConstraint(
            model_name="storedpredictions",
            constraint=models.UniqueConstraint(fields=("study", "name"), name="one_name_a_study"),
        ),
        migrations.AddConstraint(
            model_name="spentticket",
            constraint=models.UniqueConstraint(fields=("study", "digest"), name="spent_once"),
        ),
        migrations.AddConstraint(
            model_name="participant",
            constraint=models.UniqueConstraint(
                fields=("study", "number"), name="one_participant_a_number"
            ),
        ),
        migrations.AddConstraint(
            model_name="participant",
            constraint=models.UniqueConstraint(
                fields=("study", "join_key"), name="one_participant_a_key"
            ),
        ),
        migrations.AddConstraint(
            model_name="participant",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("override", None),
                    models.Q(("override_reason", ""), _negated=True),
                    _connector="OR",
                ),
                name="override_has_reason",
            ),
        ),
        migrations.AddConstraint(
            model_name="pair",
            constraint=models.UniqueConstraint(
                fields=("study", "role", "key"), name="one_row_a_pair"
            ),
        ),
        migrations.AddConstraint(
            model_name="pair",
            constraint=models.UniqueConstraint(
                fields=("study", "role", "number"), name="one_pair_a_number"
            ),
        ),
        migrations.AddConstraint(
            model_name="job",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("finished_at", None), ("state__in", ["queued", "running"])),
                    models.Q(("finished_at__isnull", False), ("state__in", ["done", "failed"])),
                    _connector="OR",
                ),
                name="finished_jobs_say_when",
            ),
        ),
        migrations.AddConstraint(
            model_name="trial",
            constraint=models.UniqueConstraint(
                fields=("participant", "position"), name="one_trial_a_position"
            ),
        ),
        migrations.AddConstraint(
            model_name="trial",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "ordinary")),
                fields=("participant", "pair"),
                name="no_pair_twice",
            ),
        ),
        migrations.AddConstraint(
            model_name="rating",
            constraint=models.UniqueConstraint(
                fields=("trial", "question"), name="one_rating_a_question"
            ),
        ),
    ]
