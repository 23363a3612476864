"""Starting jobs. Each function checks what it can at once, and returns the queued job.

`by` is the account that acts; the caller has checked that it may. `reading` holds fields of
`ReadOptions`.
"""

from collections.abc import Sequence

from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile

from analysis.errors import InputError
from analysis.scales import get_scale
from listening.accounts.access import visible_predictions
from listening.definition.files import parse_definition
from listening.definition.study import Definition
from listening.jobs import outputs, staging
from listening.jobs.checks import Options, checked_reading, checked_seed, fingerprint
from listening.jobs.experiments import EXPERIMENTS, checked_unit
from listening.jobs.running import run_job
from listening.models import Job, StimulusSet, Study
from listening.models.names import checked_name, checked_set_name
from listening.predictions.stored import check_bundled, checked_predictions_name, require_audio
from listening.stimuli.options import merge_options
from listening.studies import lifecycle

_MOST_EVALUATED = 30


def start_loading(
    name: str,
    uploads: Sequence[UploadedFile],
    *,
    paths: Sequence[str] = (),
    manifest: UploadedFile | None = None,
    options: Options = None,
    reading: Options = None,
    relabel: bool = False,
    by: User,
) -> Job:
    """Load audio files and ZIPs into the set `name`. A new set is the job's once it is done.

    An upload's name has no folders. `paths` gives each its own, as in "codec/s01.wav".
    """
    name = checked_set_name(name)
    if not uploads:
        raise InputError("Choose audio files or a ZIP.")
    if paths and len(paths) != len(uploads):
        raise InputError(f"Each file needs a path: {len(paths):,} came for {len(uploads):,}.")
    merge_options({}, options or {})  # for its checks alone
    existing = StimulusSet.objects.filter(name=name).first()
    job = Job(kind=Job.Kind.LOADING, title=f"Loading {name}", stimulus_set=existing, owner=by)
    return _queue(
        job,
        [*uploads, manifest] if manifest else uploads,
        name=name,
        paths=[staging.storable(path) for path in paths],
        has_manifest=bool(manifest),
        options=dict(options or {}),
        reading=checked_reading(reading),
        relabel=relabel,
    )


def start_opening(study: Study, *, by: User) -> Job:
    """Open a study to participants. It is a job because a retrieval study first runs models."""
    lifecycle.check_openable(study)
    return _queue(Job(kind=Job.Kind.OPENING, title=f"Opening {study}", study=study, owner=by))


def start_update(
    study: Study, definition: Definition, *, notices: Sequence[str] = (), by: User
) -> Job:
    """Give a study new settings, which counts as opening it anew. It keeps its own until then.

    `notices`, on how a study file was read, become the job's problems.
    """
    lifecycle.check_update(study, definition, by=by)
    job = Job(kind=Job.Kind.OPENING, title=f"Changing {study}", study=study, owner=by)
    source = definition.model_dump_json()
    return _queue(job, source=source, replaces=study.source, notices=list(notices))


def start_model(stimulus_set: StimulusSet, model: str, *, by: User) -> Job:
    """Run a bundled model, such as "emd:mfccs=12", on a set."""
    check_bundled(checked_name(model, "The model's name"))
    require_audio(stimulus_set)
    title = f"Running {model} on {stimulus_set}"
    job = Job(kind=Job.Kind.MODEL, title=title, stimulus_set=stimulus_set, owner=by)
    return _queue(job, model=model.strip())


def start_fitted_model(
    stimulus_set: StimulusSet, name: str, model: Job | UploadedFile, *, by: User
) -> Job:
    """Apply the model that an experiment saved, or a file of one, to a set under `name`."""
    name = checked_predictions_name(name)
    require_audio(stimulus_set)
    if isinstance(model, Job):
        if outputs.MODEL not in outputs.formats_of(model):
            raise InputError(f'"{model}" has no saved model. Choose a finished experiment.')
        model = SimpleUploadedFile("model.json", outputs.content_of(model, outputs.MODEL))
    title = f"Running {name} on {stimulus_set}"
    job = Job(kind=Job.Kind.FITTED_MODEL, title=title, stimulus_set=stimulus_set, owner=by)
    return _queue(job, [model], name=name)


def start_predictions_upload(
    stimulus_set: StimulusSet,
    name: str,
    upload: UploadedFile,
    *,
    reading: Options = None,
    check: bool = False,
    by: User,
) -> Job:
    """Keep a file of predictions. With `check`, only say how it is read."""
    name = checked_predictions_name(name)
    title = f"{'Checking' if check else 'Reading'} the predictions {name}"
    job = Job(kind=Job.Kind.PREDICTIONS, title=title, stimulus_set=stimulus_set, owner=by)
    checking = {"check": fingerprint([upload], reading)} if check else {}
    return _queue(job, [upload], name=name, reading=checked_reading(reading), **checking)


def start_import(
    upload: UploadedFile | Sequence[UploadedFile],
    slug: str,
    *,
    title: str = "",
    stimuli: str = "",
    scale: str = "",
    runs: UploadedFile | None = None,
    reading: Options = None,
    check: bool = False,
    by: User,
) -> Job:
    """Keep ratings from elsewhere as a closed study, which is the job's once it is done.

    `upload` is one file, or several with a participant each. With `check`, the job only says how
    they are read.
    """
    files = list(upload) if isinstance(upload, Sequence) else [upload]
    outline = {"slug": slug, "title": title or slug, "stimuli": stimuli or slug}
    parse_definition(
        outline | {"scales": ["five-point"], "design": {"kind": "imported"}}, source="The import"
    )
    if Study.objects.filter(slug=slug).exists():
        raise InputError(f'There is already a study "{slug}". Choose another slug.')
    if stimuli:
        lifecycle.find_set(checked_set_name(stimuli), by)
    if scale:
        get_scale(checked_name(scale, "The scale"))
    checking = {"check": fingerprint(files, reading, scale)} if check else {}
    return _queue(
        Job(kind=Job.Kind.IMPORT, title=f"{'Checking' if check else 'Importing'} {slug}", owner=by),
        [*files, runs] if runs else files,
        n_files=len(files),
        **checking,
        slug=slug,
        title=title,
        stimuli=stimuli.strip(),
        scale=scale,
        reading=checked_reading(reading),
    )


def start_report(
    study: Study, *, over: str = "stimuli", pooled: bool | None = None, seed: int = 0, by: User
) -> Job:
    """Queue the study's report. `over` and `pooled` are those of `build_report`."""
    job = Job(kind=Job.Kind.REPORT, title=f"Report on {study}", study=study, owner=by)
    return _queue(job, over=checked_unit("over", over), pooled=pooled, seed=checked_seed(seed))


def start_evaluation(
    stimulus_set: StimulusSet,
    names: Sequence[str],
    *,
    similar_artists: UploadedFile | None = None,
    reading: Options = None,
    over: str = "stimuli",
    seed: int = 0,
    by: User,
) -> Job:
    """Score bundled models and the set's stored predictions, by name, against its labels."""
    names = list(dict.fromkeys(checked_name(name, "The model's name") for name in names))
    if not 0 < len(names) <= _MOST_EVALUATED:
        raise InputError(f"Choose 1 to {_MOST_EVALUATED} models or predictions to evaluate.")
    uploaded = visible_predictions(by).filter(stimulus_set=stimulus_set, study=None)
    stored = dict(uploaded.filter(name__in=names).exclude(file="").values_list("name", "pk"))
    models = [name for name in names if name not in stored]
    for model in models:
        check_bundled(model)
    if models:
        require_audio(stimulus_set)
    title = f"Evaluation of {stimulus_set} from labels"
    job = Job(kind=Job.Kind.EVALUATION, title=title, stimulus_set=stimulus_set, owner=by)
    return _queue(
        job,
        [similar_artists] if similar_artists else [],
        models=models,
        stored=sorted(stored.values()),
        reading=checked_reading(reading),
        over=checked_unit("over", over),
        seed=checked_seed(seed),
    )


def start_experiment(
    kind: str,
    *,
    study: Study | None = None,
    stimulus_set: StimulusSet | None = None,
    features: UploadedFile | None = None,
    question: str = "",
    over: str = "stimuli",
    split: str = "",
    without: Sequence[str] = (),
    feature: str = "",
    reading: Options = None,
    seed: int = 0,
    by: User,
) -> Job:
    """Fit one of `EXPERIMENTS`. `question` is the key of the scale to fit, by default the first.

    `over`, `split`, `without` and `feature` are the options of the commands that fit.
    """
    if kind not in EXPERIMENTS:
        raise InputError(f'There is no experiment "{kind}". There are {", ".join(EXPERIMENTS)}.')
    experiment = EXPERIMENTS[kind]
    if reason := experiment.why_not(study=study, stimulus_set=stimulus_set):
        raise InputError(f"{experiment.title} cannot run. {reason}")
    if experiment.takes_features != bool(features):
        takes = "needs a" if experiment.takes_features else "takes no"
        raise InputError(f"{experiment.title} {takes} table of features.")
    job = Job(kind=Job.Kind.EXPERIMENT, owner=by)
    if experiment.subject == "study":
        job.study = study
    else:
        job.stimulus_set = stimulus_set
    keys = [scale.key for scale in job.study.definition.scales] if job.study else []
    if question and question not in keys:
        raise InputError(f'There is no question "{question}". There are: {", ".join(keys)}.')
    job.title = f"{experiment.title}: {job.study or job.stimulus_set}"
    question = question or next(iter(keys), "")
    if len(keys) > 1:
        job.title += f" ({question})"
    return _queue(
        job,
        [features] if features else [],
        experiment=kind,
        question=question,
        **experiment.checked_choices(over=over, split=split, without=without, feature=feature),
        reading=checked_reading(reading),
        seed=checked_seed(seed),
    )


def _queue(job: Job, uploads: Sequence[UploadedFile] = (), /, **arguments: object) -> Job:
    """Save the job with its arguments and uploads, and queue its task.

    If the same job is waiting already, as after a double click, that one is returned instead.
    """
    job.arguments = {**arguments, "uploads": [staging.name_of(upload) for upload in uploads]}
    if uploads:
        job.staging = staging.stage(uploads)
    elif duplicate := _queued_duplicate(job):
        return duplicate
    job.save()
    run_job.enqueue(job.pk)
    job.refresh_from_db()
    return job


def _queued_duplicate(job: Job) -> Job | None:
    """An identical job that has not started. A running one may have read its data too early."""
    same = {name: getattr(job, name) for name in ("kind", "owner", "study", "stimulus_set")}
    waiting = Job.objects.filter(state=Job.State.QUEUED, **same)
    return next((other for other in waiting if other.arguments == job.arguments), None)
