//! The command table: each command's name, request, reply and handler.

use serde::{Serialize, de::DeserializeOwned};
use ts_rs::TS;

use super::{bindings::Bindings, *};
use crate::{
    Error, Keywright, Result, Task, accounts, audit, batch, delivery,
    form::{Choice, Form, Values},
    history, issuer, journal, keys, placements,
    provider::Description,
    roles, rotation, settings, sync, transfer,
    vault::{access, doctor, lock, passphrase, status, ways_in},
};

/// A request, run by [`Keywright::run`].
pub trait Command: DeserializeOwned + TS + 'static {
    type Reply: Serialize + TS + 'static;

    #[doc(hidden)]
    fn handle(self, app: &Keywright, task: &Task) -> Result<Self::Reply>;
}

macro_rules! commands {
    (
        anytime { $($any_name:ident: $any_request:ty => $any_reply:ty = $any_handler:path;)* }
        anytime_with_task { $($long_name:ident: $long_request:ty => $long_reply:ty = $long_handler:path;)* }
        unlocked { $($name:ident: $request:ty => $reply:ty = $handler:path;)* }
    ) => {
        $(impl Command for $any_request {
            type Reply = $any_reply;

            fn handle(self, app: &Keywright, _: &Task) -> Result<$any_reply> {
                $any_handler(app, self)
            }
        })*

        $(impl Command for $long_request {
            type Reply = $long_reply;

            fn handle(self, app: &Keywright, task: &Task) -> Result<$long_reply> {
                $long_handler(app, task, self)
            }
        })*

        $(impl Command for $request {
            type Reply = $reply;

            fn handle(self, app: &Keywright, task: &Task) -> Result<$reply> {
                app.unlocked(task, |cx| $handler(cx, self))
            }
        })*

        pub(crate) fn dispatch(app: &Keywright, name: &str, request: serde_json::Value, task: &Task) -> Result<String> {
            match name {
                $(stringify!($any_name) => run_json::<$any_request>(app, request, task),)*
                $(stringify!($long_name) => run_json::<$long_request>(app, request, task),)*
                $(stringify!($name) => run_json::<$request>(app, request, task),)*
                _ => Err(Error::invalid("There is no such command.", "Check its name.")),
            }
        }

        pub(super) fn describe(bindings: &mut Bindings) {
            $(bindings.add::<$any_request>(stringify!($any_name));)*
            $(bindings.add::<$long_request>(stringify!($long_name));)*
            $(bindings.add::<$request>(stringify!($name));)*
        }
    };
}

fn run_json<C: Command>(app: &Keywright, request: serde_json::Value, task: &Task) -> Result<String> {
    // The parser's own message is dropped: it quotes the value, which could be a secret.
    let request: C = serde_json::from_value(request).map_err(|_| Error::internal("a request had the wrong shape"))?;
    serde_json::to_string(&app.run(request, task)?).map_err(Error::internal)
}

commands! {
    anytime {
        get_status: GetStatus => VaultStatus = status::status;
        create_vault: CreateVault => VaultStatus = access::create;
        unlock: Unlock => VaultStatus = access::unlock;
        start_session: StartSession => VaultStatus = access::start_session;
        lock: Lock => VaultStatus = lock::lock;
        check_passphrase: CheckPassphrase => () = passphrase::check;
        suggest_passphrase: SuggestPassphrase => SuggestedPassphrase = passphrase::suggest;
        list_providers: ListProviders => Vec<Description> = accounts::providers;
        inspect: Inspect => Inspected = transfer::inspect;
    }
    anytime_with_task {
        restore_anew: RestoreAnew => RestoreReport = RestoreAnew::run;
    }
    unlocked {
        confirm_passphrase: ConfirmPassphrase => () = access::confirm_passphrase;
        set_passphrase: SetPassphrase => () = ways_in::set_passphrase;
        add_key_file: AddKeyFile => Delivered = ways_in::add_key_file;
        rekey: Rekey => () = ways_in::rekey;
        doctor: Doctor => DoctorReport = doctor::examine;
        get_settings: GetSettings => Settings = settings::get;
        save_settings: SaveSettings => Settings = settings::save;

        list_keys: ListKeys => KeyPage = keys::search::list;
        count_keys: CountKeys => KeyCounts = keys::search::count;
        show_key: ShowKey => KeyDetail = keys::view::show;
        list_dependents: ListDependents => Vec<String> = keys::dependents::list;
        identify: Identify => Vec<Identified> = keys::identify::identify;
        add_token: AddToken => KeyView = keys::tokens::add;
        create_token: CreateToken => NewKey = keys::tokens::create;
        attach_secret: AttachSecret => KeyView = keys::attach::attach;
        get_secret: GetSecret => Delivered = keys::reveal::get_secret;
        release_secret: ReleaseSecret => () = keys::held::release;
        copy_text: CopyText => () = delivery::copy_text;
        prepare_pair: PreparePair => () = keys::pairs::prepare;
        generate_pair: GeneratePair => KeyView = keys::pairs::generate;
        edit_key: EditKey => KeyDetail = keys::edit::edit;
        merge_keys: MergeKeys => KeyView = keys::merge::merge;
        tell_keys_apart: TellKeysApart => () = keys::lookalikes::tell_apart;
        forget_keys: ForgetKeys => Vec<KeyView> = keys::bin::forget;
        restore_keys: RestoreKeys => Vec<KeyView> = keys::bin::restore;
        empty_bin: EmptyBin => Count = keys::bin::empty;

        list_roles: ListRoles => Vec<Role> = roles::list;
        save_role: SaveRole => Role = roles::save;
        delete_role: DeleteRole => () = roles::delete;
        export_verifier: ExportVerifier => Delivered = issuer::verifier::export;

        list_accounts: ListAccounts => Vec<AccountView> = accounts::list;
        add_account: AddAccount => AccountView = accounts::edit::add;
        edit_account: EditAccount => AccountView = accounts::edit::edit;
        remove_account: RemoveAccount => () = accounts::edit::remove;
        test_account: TestAccount => Message = accounts::test;
        read_pasted: ReadPasted => Values = accounts::read_pasted;
        key_form: KeyForm => Form = accounts::forms::key_form;
        list_choices: ListChoices => Vec<Choice> = accounts::forms::choices;

        upload_key: UploadKey => Uploaded = placements::upload::upload;
        withdraw_upload: WithdrawUpload => KeyView = placements::upload::withdraw;
        follow_key: FollowKey => KeyView = placements::activation::follow;
        update_remote: UpdateRemote => KeyView = placements::update::update;
        set_enabled: SetEnabled => KeyView = placements::revoke::set_enabled;
        revoke_key: RevokeKey => KeyView = placements::revoke::revoke;
        reveal_hidden: RevealHidden => Delivered = keys::reveal::hidden_fields;

        list_operations: ListOperations => Vec<OperationView> = journal::remedies::list;
        recover: Recover => Vec<OperationView> = journal::recovery::recover_all;
        resolve_operation: ResolveOperation => Resolved = journal::remedies::resolve;
        reveal_reply: RevealReply => Delivered = journal::remedies::reveal_reply;

        sync: RunSync => SyncReport = sync::run::sync;
        list_unknown_keys: ListUnknownKeys => Vec<UnknownKey> = sync::adopt::list;
        adopt_keys: AdoptKeys => Vec<KeyView> = sync::adopt::adopt;

        plan_rotation: PlanRotation => RotationPlan = rotation::start::plan;
        start_rotation: StartRotation => RotationView = rotation::start::start;
        list_rotations: ListRotations => Vec<RotationView> = rotation::list;
        continue_rotation: ContinueRotation => RotationView = rotation::run::resume;
        tick_use: TickUse => RotationView = rotation::checklist::tick;
        rewrite_use: RewriteUse => Rewrite = rotation::rewrite::rewrite;
        finish_rotation: FinishRotation => RotationView = rotation::run::finish;
        abandon_rotation: AbandonRotation => RotationView = rotation::abandon::abandon;
        close_rotation: CloseRotation => () = rotation::abandon::close;
        reopen_rotation: ReopenRotation => RotationView = rotation::leftovers::reopen;
        run_batch: RunBatch => Vec<BatchResult> = batch::run;

        audit: Audit => AuditReport = audit::audit;
        snooze: Snooze => () = audit::snooze;
        notify_findings: NotifyFindings => Count = audit::reminders::notify;
        export_calendar: ExportCalendar => Delivered = audit::reminders::export_calendar;
        list_history: ListHistory => HistoryPage = history::list;
        export_history: ExportHistory => Delivered = history::export;

        import: Import => ImportReport = transfer::import;
        list_export_formats: ListExportFormats => Vec<ExportOption> = transfer::export_formats;
        export_key: ExportKey => Delivered = transfer::export_key;
        export_inventory: ExportInventory => Delivered = transfer::export_inventory;
        backup: Backup => Delivered = transfer::backup;
        restore: Restore => RestoreReport = transfer::restore;
        get_auto_backup: GetAutoBackup => Option<AutoBackup> = transfer::auto_backup;
        set_auto_backup: SetAutoBackup => Option<AutoBackup> = transfer::set_auto_backup;
        run_auto_backup: RunAutoBackup => Option<AutoBackup> = transfer::run_auto_backup;
    }
}
