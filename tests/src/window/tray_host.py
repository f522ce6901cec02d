"""As much of a panel as a tray icon sees. It prints each icon's bus name when it is shown, and when it has gone."""

from gi.repository import Gio, GLib

NAME = "org.kde.StatusNotifierWatcher"
WATCHER = f"""<node><interface name="{NAME}">
  <method name="RegisterStatusNotifierItem"><arg type="s"/></method>
  <property name="IsStatusNotifierHostRegistered" type="b" access="read"/>
</interface></node>"""


def register(bus, sender, path, interface, method, arguments, call):
    call.return_value(None)
    print("shown", sender, flush=True)
    Gio.bus_watch_name_on_connection(bus, sender, 0, None, lambda *_: print("gone", sender, flush=True))


bus = Gio.bus_get_sync(Gio.BusType.SESSION)
interface = Gio.DBusNodeInfo.new_for_xml(WATCHER).interfaces[0]
bus.register_object("/StatusNotifierWatcher", interface, register, lambda *_: GLib.Variant("b", True))
Gio.bus_own_name_on_connection(bus, NAME, 0, lambda *_: print("ready", flush=True))
GLib.MainLoop().run()
